import type { Matrix } from '../matrix.js';
import type { Normalization } from './dataset.js';

/** A weighted sample of the corrected cells, or of those of one condition. */
export interface ModelSketch {
  readonly condition?: string;
  readonly points: Matrix;
  /** How many cells each point stands for. */
  readonly weights: Float32Array;
}

/** All that mapping a new batch needs. It is plain data, and holds no cell's name or expression. */
export interface CellModel {
  readonly genes: {
    readonly names: readonly string[];
    readonly ids?: readonly string[];
    /** Each gene's share of all counts, which tells how much of a cell's total a batch without the gene is missing. */
    readonly shares: Float32Array;
    /** Genes x components: the way back from the components to every gene. */
    readonly loadings: Matrix;
  };
  /** Cells with fewer detected genes are dropped. */
  readonly minGenes: number;
  readonly normalization: Normalization;
  /** Whether the values were log-normalised already, in a way that unbatch cannot repeat on counts. */
  readonly wasLogged: boolean;
  /** The genes of the PCA as places in `genes`, with their means and their loadings (genes x components). */
  readonly pca: { readonly genes: Int32Array; readonly means: Float64Array; readonly loadings: Matrix };
  /** The column of the cell table whose conditions were aligned apart. Each has a sketch of its own. */
  readonly within?: string;
  readonly sketches: readonly ModelSketch[];
}
