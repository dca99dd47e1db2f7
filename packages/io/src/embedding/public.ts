export type { GivenEmbedding } from './embedded-cells.js';
export { readEmbedding } from './read-embedding.js';
