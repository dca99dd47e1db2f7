import { solveLyapunov, zeroMatrix64, type Lane, type Matrix } from '@unbatch/core';
import { TINY } from './numbers.js';

/** The covariances of a batch's cells in a region, and of all cells there. */
export interface Spreads {
  readonly from: Matrix<Float64Array>;
  readonly to: Matrix<Float64Array>;
  /** Their difference has the sampling error of the covariance of this many cells. */
  readonly effectiveCount: number;
}

/** What to add to x, measured from the region's mean: `growth` x + x `stretch`. */
export interface Reshaping {
  readonly growth: number;
  /** Symmetric; none if the shapes differ no more than by chance. */
  readonly stretch?: Matrix;
}

/** Added to every variance, as a share of their mean, so that a flat direction is not stretched without end. */
const RIDGE = 0.05;

/** The share of a change of covariance that the sampling error of one cell would explain. `size` is the total variance. */
function chanceIn(change: Float32Array, { rows: n, values: s }: Matrix<Float64Array>, size: number): number {
  const least = (TINY * size) ** 2;
  let seen = 0;
  let byChance = 0;
  for (let i = 0, p = 0; i < n; i++) {
    for (let j = 0; j < n; j++, p++) {
      const precision = 1 / (s[i * (n + 1)] * s[j * (n + 1)] + least);
      seen += change[p] * change[p] * precision;
      // The variance of a sample covariance of Gaussian values.
      byChance += 1 + s[p] * s[p] * precision;
    }
  }
  return byChance / seen;
}

/**
 * A step towards the linear map that turns the spread A into B with the least movement. With S = (A + B) / 2, the
 * difference B - A is split into a change of size, r S, and a change of shape D. D is shrunk by the share of it that
 * sampling explains, times `caution`. Then X S + S X = D gives the map exp(X), taken to second order.
 * Returns what reads the step, so that it may be called within `Lane.callAll`.
 */
export function reshaping(lane: Lane, { from, to, effectiveCount }: Spreads, caution: number): () => Reshaping {
  const { rows: n, values: a } = from;
  const b = to.values;
  const mean = zeroMatrix64(n, n);
  const s = mean.values;
  for (let p = 0; p < s.length; p++) s[p] = (a[p] + b[p]) / 2;
  let [size, sizeChange] = [TINY, 0];
  for (let p = 0; p < s.length; p += n + 1) {
    size += s[p];
    sizeChange += b[p] - a[p];
  }
  const ratio = sizeChange / size;
  const growth = ratio / 2 + ratio ** 2 / 8;

  const change = new Float32Array(s.length);
  for (let p = 0; p < s.length; p++) change[p] = b[p] - a[p] - ratio * s[p];
  const credible = 1 - (caution * chanceIn(change, mean, size)) / effectiveCount;
  if (!(credible > 0)) return () => ({ growth });

  const read = solveLyapunov(lane, mean, change, (2 * RIDGE * size) / n);
  return () => {
    const { solution: x, square } = read();
    for (let p = 0; p < x.length; p++) x[p] = (1 + growth) * credible * (x[p] + (credible * square[p]) / 2);
    return { growth, stretch: { rows: n, columns: n, values: x } };
  };
}
