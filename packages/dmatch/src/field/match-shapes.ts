import { kMeans, stackRows, zeroMatrix, type Matrix, type Random, type Tensors } from '@unbatch/core';
import { addLocalMap, crossProducts, windowMean, type WindowMean } from './local-maps.js';
import { clamp } from './numbers.js';
import type { Overlap } from './overlap.js';
import { reshaping, type Spread } from './stretch.js';
import { centredMembers, membersOf, windowsOf, type Members } from './windows.js';

/** Two steps for every cell of the batch. */
export interface ShapeSteps {
  /** Matches each window's mean and size, which leaves neighbours as they are. */
  readonly resizing: Matrix;
  /** Matches its shape, which does not. */
  readonly stretching: Matrix;
}

const CELLS_PER_WINDOW = 60;
const LEAST_WINDOWS = 2;
const MOST_WINDOWS = 24;
const SOFTNESS = 0.25;
const ITERATIONS = 2;
/** A window with less evidence has no shape to speak of. */
const LEAST_EVIDENCE = 4;
/** Later components are close to round, and the cost grows as the cube of their number. */
const MOST_SHAPED_COMPONENTS = 50;

/** Matches the two sides' covariances in joint clusters, among the cells that they share. */
export function matchShapes(
  tf: Tensors,
  batch: Matrix,
  reference: Matrix,
  { batchWeights, referenceWeights }: Overlap,
  { caution, random }: { caution: number; random: Random },
): ShapeSteps {
  const { rows, columns } = batch;
  const both = stackRows(batch, reference);
  const count = clamp(Math.floor(both.rows / CELLS_PER_WINDOW), LEAST_WINDOWS, MOST_WINDOWS);
  const windows = windowsOf(kMeans(tf, both, count, random, ITERATIONS), SOFTNESS);
  const referenceMembers = membersOf(tf, windows, reference);
  const [resizing, stretching] = [zeroMatrix(rows, columns), zeroMatrix(rows, columns)];
  membersOf(tf, windows, batch).forEach((members, window) => {
    const from = windowMean(batch, members, batchWeights);
    const to = windowMean(reference, referenceMembers[window], referenceWeights);
    if (from.mass + to.mass < 2 * LEAST_EVIDENCE || Math.min(from.effectiveCount, to.effectiveCount) < 2) return;
    const spreads = [spreadOf(tf, batch, members, from), spreadOf(tf, reference, referenceMembers[window], to)];
    const { growth, stretch } = reshaping(tf, spreads[0], spreads[1], caution);
    for (let i = 0; i < members.rows.length; i++) {
      for (let c = 0, p = members.rows[i] * columns; c < columns; c++, p++) {
        resizing.values[p] +=
          members.shares[i] * (to.mean[c] - from.mean[c] + growth * (batch.values[p] - from.mean[c]));
      }
    }
    if (!stretch) return;
    const map = { origin: from.mean.subarray(0, stretch.rows), slope: stretch, offset: new Float64Array(stretch.rows) };
    addLocalMap(tf, batch, members, map, stretching);
  });
  return { resizing, stretching };
}

function spreadOf(
  tf: Tensors,
  points: Matrix,
  { rows }: Members,
  { mean, weights, effectiveCount }: WindowMean,
): Spread {
  const centred = centredMembers(points, rows, mean.subarray(0, MOST_SHAPED_COMPONENTS));
  const covariance = crossProducts(tf, centred, centred, weights);
  const unbiased = effectiveCount / (effectiveCount - 1);
  for (let p = 0; p < covariance.values.length; p++) covariance.values[p] *= unbiased;
  return { covariance, effectiveCount };
}
