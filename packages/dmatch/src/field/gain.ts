import { centroid, dot, rowOf, sumOf, type Matrix } from '@unbatch/core';
import type { Counterparts, Meeting } from './counterparts.js';
import { clamp } from './numbers.js';

/** Each coordinate x becomes x + growth (x - origin). */
export interface Gain {
  readonly origin: Float64Array;
  readonly growths: Float64Array;
}

/** A shift and a gain fit any two types exactly, so it takes about three to test them. */
const LEAST_TYPES = 2.5;

/**
 * The gain of each coordinate, as a cytometer's channels have from day to day, if gains explain nearly all of how the
 * populations' shifts differ. A gain stays between a half and double.
 */
export function gainOf({ batch, squaredRadius, tuning }: Meeting, met: Counterparts): Gain | undefined {
  const { from, shifts, errors, paired } = met;
  const noise = tuning.landmarkNoise * squaredRadius;
  const votes = batch.votes.map((vote, population) =>
    paired[population] > tuning.leastPairedShare ? vote / (1 + errors[population] / squaredRadius) : 0,
  );
  const total = sumOf(votes);
  const alike = votes.map((_, a) =>
    dot(
      votes,
      rowOf(batch.gaps, a).map((gap) => Math.exp(-gap / squaredRadius)),
    ),
  );
  const types = total ** 2 / dot(votes, alike);
  if (!(types >= LEAST_TYPES)) return undefined;

  const [origin, common] = [centroid(from, votes), centroid(shifts, votes)];
  let [leftByShift, leftByGain] = [0, 0];
  const growths = origin.map((_, c) => {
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
    leftByShift += yy / (types - 1);
    leftByGain += (yy - 2 * growth * xy + growth ** 2 * xx) / (types - 2);
    return growth;
  });
  return leftByGain + noise < tuning.leftByGain * leftByShift ? { origin, growths } : undefined;
}

export function withGain({ rows, columns, values }: Matrix, { origin, growths }: Gain): Matrix {
  return { rows, columns, values: values.map((x, p) => x + growths[p % columns] * (x - origin[p % columns])) };
}
