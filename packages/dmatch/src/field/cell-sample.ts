import { sampleKeepingRare, stackRows, type Matrix, type Random, type Tensors } from '@unbatch/core';

/** The cells that a fit sees. */
export interface CellSample {
  readonly points: Matrix;
  /** How many cells each point stands for. */
  readonly weights: Float32Array;
  /** The panel cluster of each point, or -1. */
  readonly panelClusters: Int32Array;
}

/** Points that stand for one cell each, unless told otherwise. */
export function cellSample(
  points: Matrix,
  weights: Float32Array = new Float32Array(points.rows).fill(1),
  panelClusters: Int32Array = new Int32Array(points.rows).fill(-1),
): CellSample {
  return { points, weights, panelClusters };
}

/** At most about `size` of the points, with rare types kept. */
export function thinned(tf: Tensors, cells: CellSample, size: number, random: Random): CellSample {
  if (cells.points.rows <= size) return cells;
  const { rows, weights, points } = sampleKeepingRare(tf, cells.points, size, random, cells.weights);
  return { points, weights, panelClusters: rows.map((row) => cells.panelClusters[row]) };
}

export function joined(first: CellSample, second: CellSample): CellSample {
  const both = cellSample(stackRows(first.points, second.points));
  both.weights.set(first.weights);
  both.weights.set(second.weights, first.points.rows);
  both.panelClusters.set(first.panelClusters);
  both.panelClusters.set(second.panelClusters, first.points.rows);
  return both;
}

/** One side of a merge: the batch as it has moved so far, or the reference. */
export interface Side extends CellSample {
  /** From near 0 to 1: how sure we are that the other side has cells of this kind. */
  readonly trust: Float32Array;
}
