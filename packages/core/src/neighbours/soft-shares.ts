import type { Lane } from '../kernels/lane.js';
import { productInLane } from '../linalg/product32.js';
import type { Matrix } from '../matrix.js';
import { putComparison } from './comparison.js';

/** A point's shares in the centres fall as exp(-d² / temperature), and sum to 1. */
export interface SoftClusters {
  readonly centres: Matrix;
  readonly temperature: number;
}

/** The addresses of the points, of the centres, and of the shares as points x centres. */
export function sharesInLane(
  lane: Lane,
  points: Matrix,
  { centres, temperature }: SoftClusters,
): Record<'points' | 'centres' | 'shares', number> {
  const shares = lane.allocate(4 * points.rows * centres.rows);
  const comparison = putComparison(lane, points, centres);
  lane.here.softShares(comparison, temperature, shares);
  const fields = lane.view(Uint32Array, comparison, 3);
  return { points: fields[0], centres: fields[2], shares };
}

/** For each point, the centres' rows of `values` blended by its shares. The lane holds all the shares, so give it a block. */
export async function blendByShares(
  lane: Lane,
  points: Matrix,
  clusters: SoftClusters,
  { rows: depth, columns, values }: Matrix,
): Promise<Matrix> {
  const shape = { rows: points.rows, depth, columns, isTransposed: false };
  const product = await lane.callAll(() =>
    productInLane(lane, sharesInLane(lane, points, clusters).shares, lane.put(values), shape),
  );
  return { rows: points.rows, columns, values: lane.take(Float32Array, product, points.rows * columns) };
}
