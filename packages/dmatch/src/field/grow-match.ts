import {
  centroid,
  distanceTable,
  indicesWhere,
  product,
  rowOf,
  squaredDistance,
  squaredLength,
  sumOf,
  takeRows,
  type Matrix,
} from '@unbatch/core';
import { counterpartsOf, evenMove, type Counterparts, type Meeting } from './counterparts.js';
import type { FirstShift } from './first-shift.js';
import { gradientsOf, shrinkingAlong } from './gradients.js';
import { asRow, leastOfColumns, solvePositiveDefinite, TINY } from './numbers.js';

/** What the populations that two sides share say of the batch effect. Lengths are squared, in s². */
export interface Effect {
  /** Of their shifts, beyond sampling error. */
  readonly size: number;
  /** Between the shifts of two of them, beyond sampling error. */
  readonly unevenness: number;
  /** Between two of them. Unevenness over span is the roughness of the effect. */
  readonly span: number;
}

export interface Match extends Effect {
  /** The move of each of the batch's landmarks, shared or not. */
  readonly moves: Matrix<Float64Array>;
}

/** The roughness for each unit of effect that is known before a match. */
export interface Roughness {
  /** What other batches have shown, or what is usual as far as they have shown little. */
  readonly expected: number;
  /** What they have shown for sure. A match that has so far joined only near relatives would understate it. */
  readonly least: number;
}

/** The common shift is hardly shrunk: its prior variance is at least this many times the size of the effect. */
const COMMON_VARIANCE = 10;

/** The square of the first shift, in s², less what chance explains. */
export function sureEffectOf({ squaredRadius, tuning }: Meeting, { population, met }: FirstShift): number {
  const beyondChance = squaredLength(rowOf(met.shifts, population)) - tuning.errorMargin * met.errors[population];
  return Math.max(0, beyondChance / squaredRadius - tuning.landmarkNoise);
}

function effectOf(
  { batch, squaredRadius, tuning }: Meeting,
  met: Counterparts,
  shared: Int32Array,
  known: Roughness,
): Effect & { error: number } {
  const errors = Float64Array.from(shared, (population) => met.errors[population] / squaredRadius);
  const precisions = errors.map((error, k) => batch.votes[shared[k]] / (error + tuning.landmarkNoise + TINY));
  const total = sumOf(precisions);
  const [shifts, places] = [takeRows(met.shifts, shared), takeRows(met.from, shared)];
  const [meanShift, meanPlace] = [shifts, places].map((rows) => asRow(centroid(rows, precisions)));
  let [size, unevenness, span, error, doubt] = [-tuning.landmarkNoise, 0, 0, 0, 0];
  precisions.forEach((precision, k) => {
    const share = precision / total;
    const scatter = squaredDistance(shifts, k, meanShift, 0) / squaredRadius;
    size += share * (squaredLength(rowOf(shifts, k)) / squaredRadius - tuning.errorMargin * errors[k]);
    unevenness += 2 * share * (scatter - (1 - share) * (errors[k] + tuning.landmarkNoise));
    span += (2 * share * squaredDistance(places, k, meanPlace, 0)) / squaredRadius;
    error += share * errors[k];
    doubt += (2 * share * errors[k]) ** 2;
  });
  // A few small populations cannot show that an effect is even. What other batches have shown stands in for them.
  const expected = known.expected * Math.max(0, size) * span;
  const seen = expected ** 2 / (expected ** 2 + doubt + TINY);
  return {
    size: Math.max(0, size),
    unevenness: Math.max(0, unevenness, seen * unevenness + (1 - seen) * expected),
    span,
    error,
  };
}

/** How much the shift changes over a gap, as a share of it: what this match shows, or else what others have shown. */
function roughnessAt({ tuning }: Meeting, { size, unevenness, span }: Effect, gap: number, known: Roughness): number {
  const seen = span ** 2 / (span ** 2 + (gap / tuning.roughnessReach) ** 2 + TINY);
  const learnt = (seen * unevenness) / (span + TINY) + (1 - seen) * known.expected * size;
  return Math.max(learnt, size * (tuning.learnsRoughness ? known.least : tuning.usualRoughness));
}

/** Gaussian process regression of the shared populations' shifts: a common part, and one that varies smoothly. */
function fieldOf(
  meeting: Meeting,
  met: Counterparts,
  shared: Int32Array,
  effect: Effect,
  known: Roughness,
): Matrix<Float64Array> {
  const { batch, squaredRadius, tuning } = meeting;
  const { fieldReach, hasField, landmarkNoise } = tuning;
  const varying = hasField ? (roughnessAt(meeting, effect, fieldReach / 3, known) * fieldReach) / 2 : 0;
  // It outgrows the varying part, or a far type would fall short by a share of the effect, however long that is.
  const common = COMMON_VARIANCE * effect.size * (1 + effect.size);
  const places = takeRows(met.from, shared);
  const [system, reach] = [places, batch.landmarks.centres].map((rows) => {
    const table = distanceTable(rows, places);
    const { values } = table;
    // The long tail of a Cauchy kernel lets a far type follow its nearest relatives.
    for (let p = 0; p < values.length; p++)
      values[p] = common + varying / (1 + values[p] / (fieldReach * squaredRadius));
    return table;
  });
  shared.forEach((population, k) => {
    system.values[k * (shared.length + 1)] += met.errors[population] / squaredRadius + landmarkNoise + TINY;
  });
  const weights = takeRows(met.shifts, shared);
  solvePositiveDefinite(system, weights);
  return product(reach, weights);
}

/** The squared distance of each place from the nearest of those in the rows `shared`. */
function gapsToNearest(places: Matrix<Float64Array>, shared: Int32Array): Float64Array {
  return leastOfColumns(distanceTable(takeRows(places, shared), places));
}

/**
 * Grows a match from its first population, the most credible one next. A population may miss its counterpart by as much
 * as the effect has been seen to vary. So where one shift fits the others, one that it does not fit is other biology.
 */
export function growMatch(meeting: Meeting, first: FirstShift, known: Roughness): Match {
  const { squaredRadius, tuning } = meeting;
  // Many populations that agree pin a shift down along the gradients too, as in a small panel of proteins.
  const shown =
    sureEffectOf(meeting, first) + tuning.trustPerSupport * Math.max(0, first.support - tuning.manyTypesSupport);
  const trusted = (shown + TINY) * tuning.gradientTrust * squaredRadius;
  // A batch that holds one end of a gradient cannot see it, so those of both sides count.
  const [own, other] = [meeting.batch, meeting.target].map(({ landmarks }) =>
    shrinkingAlong(gradientsOf(landmarks), trusted),
  );
  const shrinking = product(own, other);
  const shrunk = (shifts: Matrix<Float64Array>): Matrix<Float64Array> => product(shifts, shrinking);
  const meet = (moves: Matrix<Float64Array>): Counterparts => {
    const met = counterpartsOf(meeting, moves);
    return { ...met, shifts: shrunk(met.shifts) };
  };
  let met = meet(evenMove(meeting, shrunk(asRow(first.shift)).values));
  const isShared = new Uint8Array(met.errors.length);
  isShared[first.population] = 1;
  for (let isDone = false; ;) {
    const shared = indicesWhere(isShared.length, (population) => isShared[population] === 1);
    const { error, ...effect } = effectOf(meeting, met, shared, known);
    const moves = fieldOf(meeting, met, shared, effect, known);
    if (isDone) return { ...effect, moves };

    const { from, to, shifts, tried, errors, paired } = (met = meet(moves));
    const [gapsFrom, gapsTo] = [from, to].map((places) => gapsToNearest(places, shared));

    let [next, leastUsed] = [-1, 1];
    isDone = true;
    for (let population = 0; population < isShared.length; population++) {
      if (isShared[population] || paired[population] < tuning.leastPairedShare) continue;
      const gap = Math.max(gapsFrom[population], gapsTo[population]) / squaredRadius;
      const miss = squaredDistance(shifts, population, tried, population) / squaredRadius;
      const byChance =
        tuning.alwaysSame +
        tuning.landmarkNoise +
        tuning.errorMargin * (errors[population] / squaredRadius + error / 2);
      const roughness = roughnessAt(meeting, effect, gap, known);
      // An effect that is rough, outright or for its size, has the longer tail.
      const tail = Math.max(roughness, Math.max(roughness, effect.unevenness) / (effect.size + TINY));
      const rough = tuning.missPerRoughness * roughness * tail;
      const mostPerGap = tuning.missPerGap + (tuning.missOfLargeEffect * effect.size) / (effect.size + gap + TINY);
      const used = miss / (byChance + gap * Math.min(mostPerGap, rough));
      if (miss < byChance) isShared[population] = 1;
      if (used <= leastUsed) [next, leastUsed, isDone] = [population, used, false];
    }
    if (next >= 0) isShared[next] = 1;
  }
}
