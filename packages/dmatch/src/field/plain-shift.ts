import { centroid, nearestNeighbours, relativeTo, takeRows, type Matrix, type Tensors } from '@unbatch/core';
import type { CellSample } from './cell-sample.js';
import { panelShift } from './panel-shift.js';

const NEIGHBOURS = 5;
const ROUNDS = 10;

/**
 * One shift for the whole batch, where a side has too few cells to show its types. The cells of the smaller side move
 * towards their nearest neighbours in the larger, so the larger may hold types that the smaller lacks.
 */
export function plainShift(tf: Tensors, batch: CellSample, reference: CellSample): Float64Array {
  const start = panelShift(batch, reference) ?? new Float64Array(batch.points.columns);
  if (batch.points.rows <= reference.points.rows) return shiftOnto(tf, batch.points, reference.points, start);
  return opposite(shiftOnto(tf, reference.points, batch.points, opposite(start)));
}

export function opposite(shift: Float64Array): Float64Array {
  return shift.map((value) => -value);
}

function shiftOnto(tf: Tensors, few: Matrix, many: Matrix, start: Float64Array): Float64Array {
  const own = centroid(few);
  let shift = start;
  for (let round = 0; round < ROUNDS; round++) {
    const { indices } = nearestNeighbours(tf, relativeTo(few, opposite(shift)), NEIGHBOURS, { among: many });
    shift = centroid(takeRows(many, indices)).map((value, c) => value - own[c]);
  }
  return shift;
}
