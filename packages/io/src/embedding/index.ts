export { readAnnDataEmbedding } from './anndata-embedding.js';
export * from './embedding-table.js';
export * from './public.js';
