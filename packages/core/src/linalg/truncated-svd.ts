import { rowOf, transpose, type Matrix } from '../matrix.js';
import { Random } from '../random.js';
import { centredGramMultiply, PANEL_WIDTH, sparseMultiply } from '../sparse/products.js';
import type { SparseMatrix } from '../sparse/sparse-matrix.js';
import { statisticsOf } from '../sparse/statistics.js';
import { leadingEigen } from './lanczos.js';

export interface SvdOptions {
  readonly components: number;
  readonly seed?: number;
  /** Passes stop once one raises no component's variance by more than this share of it. */
  readonly tolerance?: number;
  /** The gene means, where they are known already. */
  readonly means?: Float64Array;
  readonly onProgress?: (fraction: number) => void;
}

export interface Svd {
  /** Cells x components: U times the singular values. */
  readonly scores: Matrix;
  /** Genes x components. The largest loading of each component is positive. */
  readonly loadings: Matrix;
  readonly singularValues: Float64Array;
  readonly means: Float64Array;
}

const DEFAULT_TOLERANCE = 1e-3;
/** Only paces the progress bar. */
const USUAL_STEPS = 8;

/** The leading singular triplets of a matrix less its gene means. Neither it nor its covariance is ever dense. */
export async function truncatedSvd(matrix: SparseMatrix, options: SvdOptions): Promise<Svd> {
  const { components, seed = 1, tolerance = DEFAULT_TOLERANCE, onProgress } = options;
  if (!(Number.isInteger(components) && components >= 1 && components <= matrix.geneCount)) {
    throw new RangeError(`There can be 1 to ${matrix.geneCount} components, not ${components}.`);
  }
  const means = options.means ?? (await statisticsOf(matrix)).genes.mean;
  const { values, vectors } = await leadingEigen((block) => centredGramMultiply(matrix, block, means), {
    size: matrix.geneCount,
    count: components,
    blockSize: PANEL_WIDTH,
    tolerance,
    random: new Random(seed, 'svd'),
    onStep: (step) => onProgress?.(1 - Math.exp((-2 * step) / USUAL_STEPS)),
  });
  for (let component = 0; component < components; component++) pointUp(rowOf(vectors, component));
  const loadings = transpose(vectors);
  return {
    scores: await sparseMultiply(matrix, loadings, means),
    loadings,
    singularValues: values.map((value) => Math.sqrt(Math.max(0, value))),
    means,
  };
}

/** A singular vector's sign is arbitrary, so one is fixed that does not depend on the seed. */
function pointUp(vector: Float32Array): void {
  const extreme = vector.reduce((most, value) => (Math.abs(value) > Math.abs(most) ? value : most), 0);
  if (extreme < 0) for (let i = 0; i < vector.length; i++) vector[i] = -vector[i];
}
