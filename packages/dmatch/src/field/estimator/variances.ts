// Variances by moments, from what one shift for each batch leaves of the means.
import { groupMeans, rowOf, squaredDistance, squaredLength, sumOf, centroid, type Matrix } from '@unbatch/core';
import type { Tuning } from '../../tuning.js';
import type { Unit } from '../design.js';
import { clamp, TINY } from '../numbers.js';
import type { Prior } from './prior.js';
import { inWindow } from './tables.js';

/** Tables of what is left, of the shifts that were taken off, and of how many cells each mean is worth. */
export interface Leftover {
  readonly left: Matrix;
  readonly shifts: Matrix;
  readonly weights: Matrix;
}

export const conditionsOf = (units: readonly Unit[]): { groups: Int32Array; count: number } => ({
  groups: Int32Array.from(units, ({ condition }) => condition),
  count: units.reduce((most, { condition }) => Math.max(most, condition + 1), 1),
});

/** The variance of the field in one coordinate: how far a unit misses the others of its condition, beyond sampling. */
export function fieldVariance(
  units: readonly Unit[],
  { left, weights }: Leftover,
  spreads: Float64Array,
  { sizes, places, fieldRoot, unevenness }: Prior,
  tuning: Tuning['estimator'],
): number {
  const { groups, count } = conditionsOf(units);
  let [excess, evidence] = [0, TINY];
  spreads.forEach((spread, window) => {
    const [own, cells] = [inWindow(left, window, places.columns), rowOf(weights, window)];
    const { masses, means } = groupMeans(own, groups, count, cells);
    groups.forEach((condition, unit) => {
      const foreign = 1 - cells[unit] / masses[condition];
      const pairs = cells[unit] * foreign;
      if (!(pairs > 1)) return;
      const trust = pairs / (pairs + tuning.steadyingCells);
      excess += trust * (squaredDistance(own, unit, means, condition) / foreign ** 2 - spread / pairs);
      evidence += trust;
    });
  });
  // Only this part of a field differs between the windows. The rest is one more shift.
  const varying = squaredLength(fieldRoot.values) / fieldRoot.rows - squaredLength(centroid(fieldRoot));
  // A rare type's own shift drowns in the many windows of the others, but the matching has seen it.
  const variance =
    Math.max((tuning.hiddenMisfit * excess) / evidence, tuning.matchedMisfit * unevenness) /
    (places.columns * (varying + TINY));
  return clamp(variance, tuning.leastRoughness * sumOf(sizes), tuning.mostRoughness * sumOf(sizes));
}
