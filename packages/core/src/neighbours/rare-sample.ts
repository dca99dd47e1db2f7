import { takeRows, type Matrix } from '../matrix.js';
import type { Random } from '../random.js';
import type { Tensors } from '../tensors.js';
import { kMeans, nearestCentres } from './k-means.js';

export interface WeightedRows {
  /** Ascending. */
  readonly rows: Int32Array;
  /** How many points each stands for: its own weight over its chance of being drawn. */
  readonly weights: Float32Array;
}

/** The strata are k-means clusters of a plain sample. */
const STRATA = 32;
const STRATA_SAMPLE = 1500;
const STRATA_ITERATIONS = 3;
/** The share of the sample that goes by distance from the strata: it finds types too rare to get a stratum. */
const OUTLYING_SHARE = 0.3;
/** Caps the fourth power of that distance, over its usual value, so that a few wild points do not take the whole share. */
const MOST_OUTLYING = 50;
const CAPPING_ROUNDS = 6;

/**
 * Draws about `size` rows, or takes all if there are no more. Small clusters and points far from any cluster are drawn
 * more often and weigh less, so that rare types are present and weighted means stay unbiased.
 */
export function sampleKeepingRare(
  tf: Tensors,
  points: Matrix,
  size: number,
  random: Random,
  weights: Float32Array = new Float32Array(points.rows).fill(1),
): WeightedRows {
  if (points.rows <= size) return { rows: new Int32Array(points.rows).map((_, row) => row), weights };
  const chances = chancesSummingTo(size, importanceOf(tf, points, weights, random));
  const rows: number[] = [];
  // Systematic sampling in a random order: exact chances, a fixed size, and no trouble from a periodic input.
  let due = random.uniform();
  for (const row of random.permutation(points.rows)) {
    if ((due += chances[row]) < 1) continue;
    due--;
    rows.push(row);
  }
  const sorted = Int32Array.from(rows).sort();
  return { rows: sorted, weights: Float32Array.from(sorted, (row) => weights[row] / chances[row]) };
}

function importanceOf(tf: Tensors, points: Matrix, weights: Float32Array, random: Random): Float64Array {
  const plain = takeRows(points, random.sample(points.rows, STRATA_SAMPLE));
  const { centres, meanSquaredDistance } = kMeans(tf, plain, STRATA, random, STRATA_ITERATIONS);
  const { clusters, squaredDistances: importance } = nearestCentres(tf, points, centres);
  const masses = new Float64Array(centres.rows);
  let outlying = 0;
  for (let row = 0; row < points.rows; row++) {
    masses[clusters[row]] += weights[row];
    const ratio = meanSquaredDistance > 0 ? importance[row] / meanSquaredDistance : 1;
    outlying += importance[row] = weights[row] * Math.min(MOST_OUTLYING, ratio * ratio);
  }
  for (let row = 0; row < points.rows; row++) {
    const inStratum = weights[row] / masses[clusters[row]] / centres.rows;
    importance[row] = (1 - OUTLYING_SHARE) * inStratum + OUTLYING_SHARE * (importance[row] / outlying || 0);
  }
  return importance;
}

/** Scales in place, to chances of at most 1. What the cap cuts off goes to the others. */
function chancesSummingTo(size: number, chances: Float64Array): Float64Array {
  for (let round = 0; round < CAPPING_ROUNDS; round++) {
    let [certain, rest] = [0, 0];
    for (let row = 0; row < chances.length; row++) {
      if (chances[row] >= 1) certain++;
      else rest += chances[row];
    }
    const scale = (size - certain) / rest;
    if (!(scale > 1 + 1e-3)) break;
    for (let row = 0; row < chances.length; row++) chances[row] = Math.min(1, chances[row] * scale);
  }
  return chances;
}
