import { centroid, sumOf, type Matrix } from '@unbatch/core';
import type { Counterparts, Meeting } from './counterparts.js';
import { clamp } from '../numbers.js';
import { typeCount } from './populations.js';

/** Each coordinate x becomes x + growth (x - origin). */
export interface Gain {
  readonly origin: Float64Array;
  readonly growths: Float64Array;
}

/**
 * The gain of each coordinate, as a cytometer's channels have from day to day, if gains explain much of how the
 * populations' shifts differ. A gain stays between a half and double.
 */
export function gainOf({ batch, squaredRadius, tuning }: Meeting, met: Counterparts): Gain | undefined {
  const { from, shifts, errors, paired } = met;
  const noise = tuning.landmarkNoise * squaredRadius;
  const votes = batch.votes.map((vote, population) =>
    paired[population] > tuning.leastPairedShare ? vote / (1 + errors[population] / squaredRadius) : 0,
  );
  const total = sumOf(votes);
  const types = typeCount(batch, votes);
  // A shift and a gain fit any two types exactly, so it takes about three to test them.
  if (!(types >= 2.5)) return undefined;

  const [origin, common] = [centroid(from, votes), centroid(shifts, votes)];
  const fits = Array.from(origin, (_, c) => {
    let [xx, xy, yy] = [0, 0, 0];
    for (let population = 0, p = c; population < votes.length; population++, p += origin.length) {
      const share = votes[population] / total;
      const x = from.values[p] - origin[c];
      const y = shifts.values[p] - common[c];
      xx += share * x * x;
      xy += share * x * y;
      yy += share * y * y;
    }
    const growth = clamp(xy / (xx + squaredRadius / origin.length), -0.5, 1);
    const byShift = yy / (types - 1);
    return { growth, byShift, saved: byShift - (yy - 2 * growth * xy + growth ** 2 * xx) / (types - 2) };
  });
  const savings = fits.map(({ saved }) => saved);
  const [leftByShift, saved] = [sumOf(fits.map(({ byShift }) => byShift)), sumOf(savings) - noise];
  // One coordinate is no sign of gains: a state that only one batch has looks the same.
  const isClear = saved > Math.max(...savings) && leftByShift - saved < tuning.leftByGain * leftByShift;
  return isClear ? { origin, growths: Float64Array.from(fits, ({ growth }) => growth) } : undefined;
}

export function withGain({ rows, columns, values }: Matrix, { origin, growths }: Gain): Matrix {
  return { rows, columns, values: values.map((x, p) => x + growths[p % columns] * (x - origin[p % columns])) };
}
