import { rowOf, squaredLength, zeroMatrix64, type Matrix } from '@unbatch/core';
import { distanceTable, type Landmarks } from './landmarks.js';
import { LEAST_SQUARED_RADIUS, TINY } from './numbers.js';

/** The landmarks of both sides, with the squared distances that every attempt at a match reads. */
export interface Layout {
  readonly batch: Landmarks;
  readonly reference: Landmarks;
  /** s², the unit of every tolerance below. */
  readonly squaredRadius: number;
  readonly withinBatch: Matrix<Float64Array>;
  readonly withinReference: Matrix<Float64Array>;
  readonly across: Matrix<Float64Array>;
}

/** A landmark of the batch and one of the reference. */
export type Pair = readonly [number, number];

export interface Match {
  /** How much better the pairs predict each other than chance would, as a log ratio. */
  readonly support: number;
  /** The shift of each of the batch's landmarks, matched or not. */
  readonly shifts: Matrix<Float64Array>;
  /** For each landmark, the squared distance to the nearest matched one of its own side. */
  readonly batchGaps: Float64Array;
  readonly referenceGaps: Float64Array;
}

/** Two clusterings of the same cells put their nearest centres about this far apart, in s². */
export const LANDMARK_NOISE = 0.15;
// The prior of the shifts, in units of the first pair's squared shift: a common part, and a part that varies smoothly.
const COMMON_VARIANCE = 10;
const VARYING_VARIANCE = 0.5;
const VARYING_REACH = 5;
const LEAST_REACH = 8;
const LEAST_EFFECT = 0.02;
// A pair may miss the prediction by a floor in s², and by more the larger the effect and the farther from any match.
// So a large effect may differ much between distant types, while a small one cannot join two types that are alike.
// Two unrelated types miss each other by about the gap, so the allowance for the gap must stay under 1.
const MISS_FLOOR = 0.6;
const MISS_PER_EFFECT = 3.8;
const MISS_PER_GAP = 0.85;
/** An effect counts half at this square, in s²: below it, much of it is the landmarks' noise. */
const SMALL_EFFECT = 1;
/** A pair counts as mutually nearest while no other landmark is nearer by this ratio of squared distances. */
const MUTUAL_SLACK = 1.15;
/** Each pair supports a match a little just by being there. */
const SUPPORT_PER_PAIR = 0.1;

export function layoutOf(batch: Landmarks, reference: Landmarks): Layout {
  return {
    batch,
    reference,
    squaredRadius: Math.max(LEAST_SQUARED_RADIUS, (batch.squaredRadius + reference.squaredRadius) / 2),
    withinBatch: distanceTable(batch.centres, batch.centres),
    withinReference: distanceTable(reference.centres, reference.centres),
    across: distanceTable(batch.centres, reference.centres),
  };
}

/**
 * Grows a match from one pair, the most credible pair first. A Gaussian process, updated pair by pair, predicts where
 * each landmark goes. Landmarks whose nearest partner is taken or too far stay unmatched.
 */
export function growMatch(layout: Layout, first: Pair): Match {
  const growth = new Growth(layout, first);
  const noise = LANDMARK_NOISE * layout.squaredRadius;
  const { batchGaps, referenceGaps, shifts, misses } = growth;
  let support = 0;
  growth.accept(first);
  for (let pair = growth.nextPair(); pair; pair = growth.nextPair()) {
    const [i, j] = pair;
    const gap = Math.min(batchGaps[i], referenceGaps[j]);
    support += Math.max(0, Math.log((gap + noise) / (rowOf(misses, i)[j] + noise)) + SUPPORT_PER_PAIR);
    growth.accept(pair);
  }
  return { support, shifts, batchGaps, referenceGaps };
}

class Growth {
  readonly shifts: Matrix<Float64Array>;
  /** The squared distance from each shifted landmark to each of the reference. */
  readonly misses: Matrix<Float64Array>;
  readonly batchGaps: Float64Array;
  readonly referenceGaps: Float64Array;
  readonly #layout: Layout;
  /** Of the shifts, given the pairs so far. */
  readonly #covariance: Float64Array;
  readonly #isMatched: Uint8Array;

  constructor(layout: Layout, [i, j]: Pair) {
    const { across, withinBatch, squaredRadius } = (this.#layout = layout);
    const effect = Math.max(rowOf(across, i)[j] - LANDMARK_NOISE * squaredRadius, LEAST_EFFECT * squaredRadius);
    const reach = Math.max(VARYING_REACH * effect, LEAST_REACH * squaredRadius);
    this.#covariance = withinBatch.values.map(
      (distance) => squaredRadius + effect * (COMMON_VARIANCE + VARYING_VARIANCE / (1 + distance / reach)),
    );
    this.#isMatched = new Uint8Array(across.rows);
    this.shifts = zeroMatrix64(across.rows, layout.batch.centres.columns);
    this.misses = { ...across, values: across.values.slice() };
    this.batchGaps = new Float64Array(across.rows).fill(Infinity);
    this.referenceGaps = new Float64Array(across.columns).fill(Infinity);
  }

  accept([i, j]: Pair): void {
    const { batch, reference, squaredRadius, withinBatch, withinReference } = this.#layout;
    const { rows, columns: partners, values: misses } = this.misses;
    const { columns, values: shifts } = this.shifts;
    const [from, to, covariance] = [batch.centres.values, reference.centres.values, this.#covariance];
    const surprise = new Float64Array(columns);
    for (let c = 0; c < columns; c++) {
      surprise[c] = to[j * columns + c] - from[i * columns + c] - shifts[i * columns + c];
    }
    const size = squaredLength(surprise);
    const partnersAlong = new Float64Array(partners);
    for (let b = 0; b < partners; b++) {
      for (let c = 0; c < columns; c++) partnersAlong[b] += surprise[c] * to[b * columns + c];
      this.referenceGaps[b] = Math.min(this.referenceGaps[b], withinReference.values[j * partners + b]);
    }
    const shared = covariance.slice(i * rows, (i + 1) * rows);
    const variance = shared[i] + squaredRadius * (LANDMARK_NOISE + 1 / batch.sizes[i]);
    for (let a = 0; a < rows; a++) {
      const gain = shared[a] / variance;
      let along = 0;
      for (let c = 0, p = a * columns; c < columns; c++, p++) {
        along += surprise[c] * (from[p] + shifts[p]);
        shifts[p] += gain * surprise[c];
      }
      // |x + gain e - y|² = |x - y|² + 2 gain e·(x - y) + gain² |e|²
      for (let b = 0, p = a * partners; b < partners; b++, p++) {
        misses[p] = Math.max(0, misses[p] + gain * (2 * (along - partnersAlong[b]) + gain * size));
      }
      for (let b = 0; b < rows; b++) covariance[a * rows + b] -= gain * shared[b];
      this.batchGaps[a] = Math.min(this.batchGaps[a], withinBatch.values[i * rows + a]);
    }
    this.#isMatched[i] = 1;
  }

  /** The mutually nearest pair that uses the least of its tolerance, if any is within it. */
  nextPair(): Pair | undefined {
    const { rows, columns: partners, values: misses } = this.misses;
    const nearestMiss = new Float64Array(partners).fill(Infinity);
    for (let i = 0, p = 0; i < rows; i++) {
      for (let j = 0; j < partners; j++, p++) if (misses[p] < nearestMiss[j]) nearestMiss[j] = misses[p];
    }
    let best: Pair | undefined;
    let leastUsed = 1;
    for (let i = 0; i < rows; i++) {
      if (this.#isMatched[i]) continue;
      let j = 0;
      for (let b = 1; b < partners; b++) if (misses[i * partners + b] < misses[i * partners + j]) j = b;
      const miss = misses[i * partners + j];
      if (miss > MUTUAL_SLACK * nearestMiss[j]) continue;
      const used = miss / this.#tolerance(i, j);
      if (used > leastUsed) continue;
      leastUsed = used;
      best = [i, j];
    }
    return best;
  }

  #tolerance(i: number, j: number): number {
    const { batch, reference, squaredRadius, across } = this.#layout;
    const predicted = squaredLength(rowOf(this.shifts, i));
    const weight = predicted / (predicted + SMALL_EFFECT * squaredRadius);
    const effect = weight * Math.sqrt(across.values[i * across.columns + j] * predicted);
    const gap = Math.max(this.batchGaps[i], this.referenceGaps[j]);
    const floor = squaredRadius * (MISS_FLOOR + 1 / batch.sizes[i] + 1 / reference.sizes[j]);
    return floor + 1 / (1 / (MISS_PER_EFFECT * effect + TINY) + 1 / (MISS_PER_GAP * gap + TINY));
  }
}
