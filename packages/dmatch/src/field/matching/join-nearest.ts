import { distanceTable, indicesUpTo, rowOf, squaredDistance, type Matrix } from '@unbatch/core';

/** The place of the first least cost below the diagonal, or -1 if all are infinite. */
function cheapestPair(costs: Float64Array, rows: number, left: readonly number[]): number {
  let pair = -1;
  let least = Infinity;
  for (let i = 1; i < left.length; i++) {
    for (let j = 0, start = left[i] * rows; j < i; j++)
      if (costs[start + left[j]] < least) least = costs[(pair = start + left[j])];
  }
  return pair;
}

/**
 * Joins the pair of least cost again and again, until every pair costs Infinity. `centres` and `sizes` change in place.
 * A pair's cost may rise as fewer groups are left, but may not fall unless one of the two has changed.
 * `onJoin` learns each join, with the share that the group which is gone has in it. Returns the groups that are left.
 */
export function joinNearest(
  { centres, sizes }: { centres: Matrix; sizes: Float64Array | Int32Array },
  costOf: (a: number, b: number, squaredDistance: number, groupsLeft: number) => number,
  onJoin?: (kept: number, gone: number, share: number) => void,
): number[] {
  const { rows, values: distances } = distanceTable(centres, centres);
  const left = [...indicesUpTo(rows)].filter((group) => sizes[group] > 0);
  const costs = new Float64Array(rows * rows).fill(Infinity);
  const reckon = (a: number, b: number): number =>
    (costs[a * rows + b] = costOf(a, b, distances[a * rows + b], left.length));
  for (const a of left) for (const b of left) if (b < a) reckon(a, b);
  for (;;) {
    const pair = cheapestPair(costs, rows, left);
    if (pair < 0) return left;
    const [gone, kept, least] = [Math.floor(pair / rows), pair % rows, costs[pair]];
    if (reckon(gone, kept) !== least) continue;
    const share = sizes[gone] / (sizes[kept] += sizes[gone]);
    const [target, source] = [rowOf(centres, kept), rowOf(centres, gone)];
    target.forEach((value, c) => (target[c] += share * (source[c] - value)));
    onJoin?.(kept, gone, share);
    left.splice(left.indexOf(gone), 1);
    for (const other of left) {
      distances[kept * rows + other] = distances[other * rows + kept] = squaredDistance(centres, kept, centres, other);
      if (other !== kept) reckon(Math.max(kept, other), Math.min(kept, other));
    }
  }
}
