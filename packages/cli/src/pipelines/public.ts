export { alignEmbedding, type AlignEmbeddingOptions } from './align-embedding.js';
