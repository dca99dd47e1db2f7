import type { Lane } from '../kernels/lane.js';
import type { Matrix } from '../matrix.js';

/** A part of some points: their share, their covariance, and how far their mean lies from that of all. */
export interface Portion {
  readonly share: number;
  readonly covariance: Float64Array;
  readonly away: Float64Array;
}

/** Two covariances of `size` x `size` values. */
export interface Spreads {
  readonly size: number;
  /** The address of float64 in the lane, which are overwritten, and what they must be multiplied by. */
  readonly from: { readonly address: number; readonly factor: number };
  /** That of these portions together. */
  readonly to: readonly Portion[];
}

/** What to add to x, measured from the mean: `growth` x + x `stretch`. */
export interface Reshaping {
  readonly growth: number;
  /** Symmetric; none if the shapes differ no more than by chance. */
  readonly stretch?: Matrix;
}

/** Added to every variance, as a share of their mean, so that a flat direction is not stretched without end. */
const RIDGE = 0.05;

/**
 * A step towards the linear map that turns the spread A into B with the least movement. With S = (A + B) / 2, the
 * difference B - A is split into a change of size, r S, and a change of shape D. D is shrunk by the share of it that the
 * sampling error of one point explains, times `doubt`. Then X S + S X = D gives the map exp(X), taken to second order.
 * Returns what reads the step, so that it may be called within `Lane.callAll`.
 */
export function reshaping(lane: Lane, { size: n, from, to }: Spreads, doubt: number): () => Reshaping {
  const [report, out] = [lane.allocate(16), lane.allocate(4 * (n + 3) * n)];
  lane.briefly(() => {
    const [target, work] = [lane.zeros(8 * n * n), lane.workspace(32 * (n + 4) ** 2)];
    for (const { share, covariance, away } of to)
      lane.here.addCovariance(lane.put(covariance), lane.put(away), n, share, target);
    lane.here.reshape(from.address, from.factor, target, n, doubt, RIDGE, report, out, work);
  });
  return () => {
    const [growth, credible] = lane.view(Float64Array, report, 2);
    return credible > 0
      ? { growth, stretch: { rows: n, columns: n, values: lane.take(Float32Array, out, n * n) } }
      : { growth };
  };
}
