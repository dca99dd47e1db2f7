import type { Lane } from '../kernels/lane.js';
import type { Matrix } from '../matrix.js';
import { productInLane } from './product32.js';

/**
 * The X for which X S + S X + ridge X = D, and its square. S is symmetric and has no negative eigenvalue. Returns what
 * reads them, so that it may be called within `Lane.callAll`.
 */
export function solveLyapunov(
  lane: Lane,
  s: Matrix<Float64Array>,
  d: Float32Array,
  ridge: number,
): () => Record<'solution' | 'square', Float32Array> {
  const n = s.rows;
  const solution = lane.putAll([d, new Float32Array(3 * n)]);
  lane.briefly(() =>
    lane.here.solveLyapunov(lane.put(s.values), solution, n, ridge, lane.workspace(32 * (n + 4) ** 2)),
  );
  const square = productInLane(lane, solution, solution, { rows: n, depth: n, columns: n, isTransposed: false });
  return () => ({ solution: lane.take(Float32Array, solution, n * n), square: lane.take(Float32Array, square, n * n) });
}
