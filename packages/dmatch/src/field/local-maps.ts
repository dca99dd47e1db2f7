import type { LaneRows, Matrix, Members } from '@unbatch/core';
import { TINY } from './numbers.js';

/** x ↦ offset + (x - origin) slope. A short origin means that only the leading columns of x count. */
export interface LocalMap {
  readonly origin: Float64Array;
  readonly slope: Matrix;
  readonly offset: Float64Array;
}

export interface Weighing {
  /** The members, with shares that sum to 1. */
  readonly weighted: Members;
  /** The sum of the shares before that scaling. */
  readonly mass: number;
  /** As many equal cells would give a mean as precise. */
  readonly effectiveCount: number;
}

export function weigh({ rows, shares }: Members): Weighing {
  const weights = new Float32Array(rows.length);
  let [mass, squares] = [0, 0];
  for (let i = 0; i < rows.length; i++) mass += shares[i];
  for (let i = 0; i < rows.length; i++) {
    const weight = mass > 0 ? shares[i] / mass : 0;
    weights[i] = weight;
    squares += weight * weight;
  }
  const weighted = { rows, shares: weights };
  return { weighted, mass, effectiveCount: mass > 0 ? 1 / Math.max(TINY, squares) : 0 };
}

/** Adds the map's value at each member, times its share, to the leading columns of that cell's row of `sums`. */
export function addLocalMap(
  points: LaneRows,
  members: Members,
  { origin, slope, offset }: LocalMap,
  sums: LaneRows,
): void {
  sums.add(members, offset);
  sums.addSloped(members, points, origin, slope);
}
