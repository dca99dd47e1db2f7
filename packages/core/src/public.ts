export { z } from 'zod';
export {
  dropCells,
  dropGenes,
  type Batch,
  type Cells,
  type Dataset,
  type Normalization,
  type Pca,
  type ValueKind,
} from './cells/dataset.js';
export type { CellModel } from './cells/model.js';
export type { Table } from './cells/tables.js';
export * from './clustering/public.js';
export * from './divergence/public.js';
export { InputError } from './errors.js';
export * from './evaluation/public.js';
export { truncatedSvd, type Svd, type SvdOptions } from './linalg/truncated-svd.js';
export type { Matrix } from './matrix.js';
export * from './neighbours/public.js';
export * from './plots/public.js';
export { forEachChunk, mapChunks, type Chunk } from './sparse/chunks.js';
export { sparseFromDense } from './sparse/from-dense.js';
export type { SparseMatrix } from './sparse/sparse-matrix.js';
export * from './stages/public.js';
export * from './statistics/public.js';
