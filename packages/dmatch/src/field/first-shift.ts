import {
  distanceTable,
  indicesWhere,
  placesOfLeastSums,
  rowOf,
  squaredDistance,
  squaredLength,
  type Matrix,
} from '@unbatch/core';
import { counterpartsOf, evenMove, type Counterparts, type Meeting } from './counterparts.js';
import type { Landmarks } from './landmarks.js';
import { asRow, difference } from './numbers.js';
import { BOUNDS } from './tuning.js';

/** The one shift that a match starts from. */
export interface FirstShift {
  /** The population of the batch that it was read from. */
  readonly population: number;
  readonly shift: Float64Array;
  /** What the batch meets after it. */
  readonly met: Counterparts;
  /** How much nearer it brings the other populations to a counterpart than chance would, as a log ratio. */
  readonly support: number;
  /** The support, less the cost of the shift's length. */
  readonly odds: number;
}

type Trial = Pick<FirstShift, 'population' | 'shift'>;

/** Two unrelated types miss each other by about their gap from the first pair. A true pair misses by far less. */
function supportOf(gap: number, miss: number, noise: number): number {
  return miss >= gap ? 0 : Math.log((gap + noise) / (Math.max(0, miss) + noise));
}

/**
 * |(y_b - x_a) - (y_j - x_i)|² comes from distances that are known already. For each pair of i and j, this is its part
 * that depends on b and not on a.
 */
function partsOfPartners(
  { rows, columns, values: across }: Matrix<Float64Array>,
  otherGaps: Float64Array,
): Matrix<Float64Array> {
  const parts = new Float64Array(across.length * columns);
  for (let i = 0, p = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      for (let b = 0; b < columns; b++) parts[p++] = otherGaps[j * columns + b] - across[i * columns + b];
    }
  }
  return { rows: across.length, columns, values: parts };
}

const errorsOf = ({ sizes, variances }: Landmarks): Float64Array => variances.map((variance, k) => variance / sizes[k]);

/** The odds of the shift from the centre of each population i of the batch to that of each j of the target. */
function oddsOfPairs({ batch, target, squaredRadius, tuning }: Meeting): Float64Array {
  const table = distanceTable(batch.populations.centres, target.populations.centres);
  const { rows, columns: partners, values: across } = table;
  const [ownErrors, otherErrors] = [errorsOf(batch.populations), errorsOf(target.populations)];
  const [votes, ownGaps, otherGaps] = [batch.votes, batch.gaps.values, target.gaps.values];
  const floor = tuning.landmarkNoise * squaredRadius;
  const ofPartner = partsOfPartners(table, otherGaps);
  const [parts, partnerOf] = [ofPartner.values, placesOfLeastSums(ofPartner, table)];
  const odds = new Float64Array(across.length);
  for (let i = 0, pair = 0; i < rows; i++) {
    for (let j = 0; j < partners; j++, pair++) {
      const error = ownErrors[i] + otherErrors[j];
      const length = across[pair];
      let support = 0;
      for (let a = 0; a < rows; a++) {
        const partner = partnerOf[pair * rows + a];
        const ownGap = ownGaps[a * rows + i];
        const miss =
          across[a * partners + partner] +
          parts[pair * partners + partner] +
          length -
          across[a * partners + j] +
          ownGap;
        const gap = Math.min(ownGap, otherGaps[j * partners + partner]);
        if (miss < gap) support += votes[a] * supportOf(gap, miss, floor + error + ownErrors[a]);
      }
      odds[pair] = support - tuning.shortShiftPreference * Math.log(length + tuning.errorMargin * error + floor);
    }
  }
  return odds;
}

/** Of all shifts from one population's centre to another's, those few that bring most others onto a partner. */
function likelyTrials(meeting: Meeting, expected?: Float64Array): Trial[] {
  const [own, others] = [meeting.batch.populations.centres, meeting.target.populations.centres];
  const partners = others.rows;
  const shiftOf = (pair: number): Float64Array =>
    difference(Float64Array.from(rowOf(others, pair % partners)), rowOf(own, Math.floor(pair / partners)));
  const odds = expected
    ? new Float64Array(own.rows * partners).map((_, pair) => -squaredLength(difference(shiftOf(pair), expected)))
    : oddsOfPairs(meeting);
  const least = odds.toSorted().at(-BOUNDS.triedShifts) ?? -Infinity;
  const best = [...indicesWhere(odds.length, (pair) => !(odds[pair] < least))]
    .sort((a, b) => odds[b] - odds[a])
    .slice(0, BOUNDS.triedShifts);
  return best.map((pair) => ({ population: Math.floor(pair / partners), shift: shiftOf(pair) }));
}

/** The population that needs the least move from `start`. Centres miss it where only part of a population is shared. */
function nearestTrial(meeting: Meeting, start: Float64Array): Trial {
  const { shifts, errors, paired } = counterpartsOf(meeting, evenMove(meeting, start));
  const costs = errors.map((error, population) =>
    paired[population] < meeting.tuning.leastPairedShare
      ? Number.MAX_VALUE
      : squaredDistance(shifts, population, asRow(start), 0) + meeting.tuning.errorMargin * error,
  );
  const population = costs.indexOf(Math.min(...costs));
  return { population, shift: rowOf(shifts, population) };
}

function examine(meeting: Meeting, { population: first, shift: rough }: Trial, expected?: Float64Array): FirstShift {
  const { batch, squaredRadius, tuning } = meeting;
  const shift = rowOf(counterpartsOf(meeting, evenMove(meeting, rough)).shifts, first);
  const met = counterpartsOf(meeting, evenMove(meeting, shift));
  const { from, to, shifts, errors, paired } = met;
  const floor = tuning.landmarkNoise * squaredRadius;
  const support = batch.votes.reduce((sum, vote, other) => {
    const gap = Math.min(squaredDistance(from, first, from, other), squaredDistance(to, first, to, other));
    const noise = floor + errors[first] + errors[other];
    const miss = squaredDistance(shifts, first, shifts, other);
    return sum + vote * Math.min(1, 2 * paired[other]) * supportOf(gap, miss, noise);
  }, 0);
  const length = squaredLength(expected ? difference(rowOf(shifts, first), expected) : rowOf(shifts, first));
  const cost =
    tuning.shortShiftPreference * Math.log((length + tuning.errorMargin * errors[first] + floor) / squaredRadius);
  return { population: first, shift, met, support, odds: (expected ? 0 : support) - cost };
}

/** The most credible shift of a whole batch. With an `expected` one, only the distance from that counts. */
export function firstShiftOf(meeting: Meeting, expected?: Float64Array): FirstShift {
  const start = expected ?? new Float64Array(meeting.batch.landmarks.centres.columns);
  return [...likelyTrials(meeting, expected), nearestTrial(meeting, start)]
    .map((trial) => examine(meeting, trial, expected))
    .reduce((best, other) => (other.odds > best.odds ? other : best));
}
