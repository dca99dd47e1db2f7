import {
  indicesWhere,
  kMeans,
  nearestCentres,
  squaredDistance,
  takeRows,
  zeroMatrix64,
  type FloatArray,
  type Matrix,
  type Random,
  type Tensors,
} from '@unbatch/core';
import { clamp } from './numbers.js';

/** Small clusters of one batch. Their centres are nearly free of the noise that hides types among single cells. */
export interface Landmarks {
  readonly centres: Matrix;
  /** How many cells each centre is the mean of. */
  readonly sizes: Int32Array;
  readonly squaredRadius: number;
  /** The nearest landmark of every point. */
  readonly ofPoint: Int32Array;
}

const CELLS_PER_LANDMARK = 25;
const MOST_LANDMARKS = 40;
/** Landmarks are found on a sample of this size. */
export const LANDMARK_CELLS = MOST_LANDMARKS * CELLS_PER_LANDMARK;
/** A small batch still gets up to six landmarks, of about eight cells, since it may hold several types. */
const FEW_LANDMARKS = 6;
const FEW_CELLS = 8;
/** The mean of fewer cells is an outlier rather than a place. */
const LEAST_CELLS = 4;
const ITERATIONS = 5;

export function findLandmarks(tf: Tensors, points: Matrix, random: Random): Landmarks {
  const some = takeRows(points, random.sample(points.rows, LANDMARK_CELLS));
  const least = Math.min(FEW_LANDMARKS, Math.floor(some.rows / FEW_CELLS) + 1);
  const count = clamp(Math.floor(some.rows / CELLS_PER_LANDMARK), least, MOST_LANDMARKS);
  const { centres: all, sizes, meanSquaredDistance } = kMeans(tf, some, count, random, ITERATIONS);
  const enough = Math.min(LEAST_CELLS, Math.max(...sizes));
  const kept = indicesWhere(sizes.length, (cluster) => sizes[cluster] >= enough);
  const centres = takeRows(all, kept);
  return {
    centres,
    sizes: kept.map((cluster) => sizes[cluster]),
    squaredRadius: (meanSquaredDistance * some.rows) / Math.max(1, some.rows - all.rows),
    ofPoint: nearestCentres(tf, points, centres).clusters,
  };
}

/** Between every row of `a` and every row of `b`, in float64: for a few dozen centres, not for cells. */
export function distanceTable(a: Matrix<FloatArray>, b: Matrix<FloatArray>): Matrix<Float64Array> {
  const table = zeroMatrix64(a.rows, b.rows);
  for (let i = 0; i < a.rows; i++) {
    for (let j = 0; j < b.rows; j++) table.values[i * b.rows + j] = squaredDistance(a, i, b, j);
  }
  return table;
}
