import { columnOf, scaleColumns, transpose, type FloatArray, type Matrix } from '../matrix.js';
import { Random } from '../random.js';
import { centredGramMultiply, PANEL_WIDTH, sparseMultiply } from '../sparse/products.js';
import type { SparseMatrix } from '../sparse/sparse-matrix.js';
import { statisticsOf } from '../sparse/statistics.js';
import { withWorkingCopy } from '../sparse/working-copy.js';
import { CentredGram } from './centred-gram.js';
import { leadingEigen } from './lanczos.js';

export interface SvdOptions {
  readonly components: number;
  readonly seed?: number;
  /**
   * Passes stop once one raises no component's variance by more than this share of it.
   * The default is 0.001, or 0.1 from 30,000 cells on, where the passes start from the components of a sample.
   */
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

const FINE_TOLERANCE = 1e-3;
/**
 * A component that stands clear of the noise loses nine tenths of its error or more in each pass, so it is settled by
 * then. Further passes would only choose among directions of noise, whose variances are nearly tied.
 */
const COARSE_TOLERANCE = 0.1;
const SAMPLE_CELLS = 10_000;
/** Below this, passes are cheap and a sample saves little. */
const LEAST_CELLS_TO_SAMPLE = 3 * SAMPLE_CELLS;

/** The leading singular triplets of a matrix less its gene means. Neither it nor its covariance is ever dense. */
export async function truncatedSvd(matrix: SparseMatrix, options: SvdOptions): Promise<Svd> {
  const isLarge = matrix.cellCount >= LEAST_CELLS_TO_SAMPLE;
  const { components, seed = 1, tolerance = isLarge ? COARSE_TOLERANCE : FINE_TOLERANCE, onProgress } = options;
  if (!(Number.isInteger(components) && components >= 1 && components <= matrix.geneCount)) {
    throw new RangeError(`There can be 1 to ${matrix.geneCount} components, not ${components}.`);
  }
  const means = options.means ?? (await statisticsOf(matrix)).genes.mean;
  return withWorkingCopy(matrix, async (copy) => {
    const gram = new CentredGram(copy, means);
    try {
      const { values, vectors, weights } = await leadingEigen((block, mayBeLast) => gram.begin(block, mayBeLast), {
        size: copy.geneCount,
        count: components,
        blockSize: PANEL_WIDTH,
        tolerance,
        random: new Random(seed, 'svd'),
        start: isLarge ? await startFromSample(copy, components, seed) : undefined,
        // The number of passes is not known beforehand, so the bar slows down as it fills.
        onStep: (step) => onProgress?.(1 - Math.exp(-step / (isLarge ? 2 : 5))),
      });
      const [loadings, mixture] = [transpose(vectors), transpose(weights)];
      const signs = upwardSigns(loadings);
      for (const columns of [loadings, mixture]) scaleColumns(columns, signs);
      return {
        scores: (await gram.scoresOf(mixture)) ?? (await sparseMultiply(copy, loadings, means)),
        loadings,
        singularValues: values.map((value) => Math.sqrt(Math.max(0, value))),
        means,
      };
    } finally {
      gram.forget();
    }
  });
}

/** The components of a sample of cells are near those of all, and take a fraction of the time to find. */
function startFromSample(matrix: SparseMatrix, components: number, seed: number): Promise<Matrix> {
  const random = new Random(seed, 'svd sample');
  return withWorkingCopy(matrix.selectCells(random.sample(matrix.cellCount, SAMPLE_CELLS)), async (sample) => {
    const { mean } = (await statisticsOf(sample)).genes;
    const { vectors } = await leadingEigen((block) => ({ image: () => centredGramMultiply(sample, block, mean) }), {
      size: matrix.geneCount,
      count: Math.min(matrix.geneCount, PANEL_WIDTH * Math.ceil(components / PANEL_WIDTH)),
      blockSize: PANEL_WIDTH,
      tolerance: COARSE_TOLERANCE,
      random,
    });
    return vectors;
  });
}

/** A singular vector's sign is arbitrary. These make each column's extreme positive, whatever the seed. */
export function upwardSigns(vectors: Matrix<FloatArray>): Float64Array {
  const larger = (most: number, value: number): number => (Math.abs(value) > Math.abs(most) ? value : most);
  return new Float64Array(vectors.columns).map((_, c) => ([...columnOf(vectors, c)].reduce(larger, 0) < 0 ? -1 : 1));
}
