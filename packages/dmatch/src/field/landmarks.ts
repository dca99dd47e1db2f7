import {
  blendByShares,
  groupMeans,
  indicesWhere,
  kMeans,
  nearestCentres,
  rowOf,
  softKMeans,
  stackRows,
  sumOf,
  takeRows,
  type Lane,
  type Matrix,
} from '@unbatch/core';
import type { CellSample } from './cell-sample.js';
import type { Fit } from './fit.js';
import { clamp, LEAST_SQUARED_RADIUS, stepped } from './numbers.js';
import { BOUNDS } from './tuning.js';

/** Small soft clusters. Their centres are nearly free of the noise that hides types among single cells. */
export interface Landmarks {
  readonly centres: Matrix;
  /** How many sampled cells each centre is the mean of. */
  readonly sizes: Float64Array;
  /** The mean squared distance of those cells from it. Over the size, it is the centre's squared error. */
  readonly variances: Float64Array;
  /** s². */
  readonly squaredRadius: number;
}

/** Fewer cells than this are outliers, not a place. A variance is steadied by as many cells of the usual kind. */
const FEW_CELLS = 3;

/** It draws its random numbers before it waits for the lane. */
export async function findLandmarks(
  { random, tuning }: Fit,
  lane: Lane,
  { points, weights }: CellSample,
): Promise<Landmarks> {
  // A small batch may hold many types too.
  const least = Math.min(BOUNDS.leastLandmarks, Math.floor(points.rows / (FEW_CELLS + 1)) + 1);
  const wanted = clamp(Math.floor(points.rows / tuning.cellsPerLandmark), least, BOUNDS.landmarks);
  const hard = kMeans(points, wanted, random, BOUNDS.iterations + 1);
  const count = hard.centres.rows;
  const unbiased = (hard.meanSquaredDistance * points.rows) / Math.max(1, points.rows - count);
  const squaredRadius = Math.max(LEAST_SQUARED_RADIUS, unbiased);

  const temperature = tuning.landmarkSoftness * squaredRadius;
  const options = { weights, squaredRadius, temperature, rounds: BOUNDS.iterations };
  const { centres, sizes, squares } = await softKMeans(lane, points, hard, options);
  const enough = Math.min(FEW_CELLS - 0.5, Math.max(...sizes));
  const kept = indicesWhere(count, (k) => sizes[k] >= enough);
  return {
    centres: takeRows(centres, kept),
    sizes: Float64Array.from(kept, (k) => sizes[k]),
    variances: Float64Array.from(kept, (k) => (squares[k] + FEW_CELLS * squaredRadius) / (sizes[k] + FEW_CELLS - 1)),
    squaredRadius,
  };
}

/** The points after the landmarks' `moves`, each by its shares in them. */
export async function movedAlong(
  { tuning }: Fit,
  lane: Lane,
  { centres, squaredRadius }: Landmarks,
  moves: Matrix,
  points: Matrix,
): Promise<Matrix> {
  const clusters = { centres, temperature: tuning.landmarkSoftness * squaredRadius };
  return stepped(points, await blendByShares(lane, points, clusters, moves));
}

/** One landmark for each group of them. Groups without any are left out. */
export function pooledLandmarks(landmarks: Landmarks, groups: Int32Array, count: number): Landmarks {
  const { centres, sizes, variances, squaredRadius } = landmarks;
  const { masses, means } = groupMeans(centres, groups, count, sizes);
  const pooled = groupMeans({ rows: centres.rows, columns: 1, values: variances }, groups, count, sizes).means;
  const kept = indicesWhere(count, (group) => masses[group] > 0);
  return {
    centres: takeRows({ ...means, values: new Float32Array(means.values) }, kept),
    sizes: Float64Array.from(kept, (group) => masses[group]),
    variances: Float64Array.from(kept, (group) => rowOf(pooled, group)[0]),
    squaredRadius,
  };
}

/** The landmarks of both, brought down to a bounded number, so that a merge costs the same however many came before. */
export function joinLandmarks({ random }: Fit, first: Landmarks, second: Landmarks): Landmarks {
  const [n, m] = [sumOf(first.sizes), sumOf(second.sizes)];
  const both = {
    centres: stackRows(first.centres, second.centres),
    sizes: Float64Array.of(...first.sizes, ...second.sizes),
    variances: Float64Array.of(...first.variances, ...second.variances),
    squaredRadius: (n * first.squaredRadius + m * second.squaredRadius) / (n + m),
  };
  if (both.centres.rows <= BOUNDS.mergedLandmarks) return both;
  const { centres } = kMeans(both.centres, Math.round((2 * BOUNDS.mergedLandmarks) / 3), random, 1);
  return pooledLandmarks(both, nearestCentres(both.centres, centres).clusters, centres.rows);
}
