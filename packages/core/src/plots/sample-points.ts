import { Random } from '../random.js';

/** Enough to see where a group lies. */
const FEWEST_PER_GROUP = 50;

/**
 * At most `most` of the rows, in random order, so that no group is drawn on top of another. The sample is uniform,
 * except that a small group is topped up first, so that it does not vanish.
 */
export function samplePoints(
  rows: ArrayLike<number>,
  most: number,
  seed: number,
  groupings: readonly ArrayLike<unknown>[] = [],
): Int32Array {
  const random = new Random(seed, 'plot');
  const shuffled = random.permutation(rows.length).map((place) => rows[place]);
  if (rows.length <= most) return shuffled;
  const chosen = new Set<number>();
  for (const groups of groupings) {
    const taken = new Map<unknown, number>();
    for (const row of shuffled) taken.set(groups[row], 0);
    const quota = Math.min(FEWEST_PER_GROUP, Math.floor(most / 2 / groupings.length / taken.size));
    for (const row of shuffled) {
      const count = taken.get(groups[row]) ?? 0;
      if (count >= quota) continue;
      taken.set(groups[row], count + 1);
      chosen.add(row);
    }
  }
  for (let place = 0; chosen.size < most; place++) chosen.add(shuffled[place]);
  const sample = [...chosen];
  return random.permutation(most).map((place) => sample[place]);
}
