export { fromEmbedding, type EmbeddingLabels } from './from-embedding.js';
export type { DenseInput } from './given-matrix.js';
