import { centroid, nearestNeighbours, relativeTo, takeRows, type Matrix, type Tensors } from '@unbatch/core';
import type { CellSample } from './cell-sample.js';
import type { Moved } from './fit-sample.js';
import { panelShift } from './panel-shift.js';

const NEIGHBOURS = 5;
const ROUNDS = 10;

/**
 * One shift for the whole batch, where a side has too few cells to show its types. The cells of the smaller side move
 * towards their nearest neighbours in the larger, so the larger may hold types that the smaller lacks.
 */
export function shiftSample(tf: Tensors, batch: CellSample, reference: CellSample): Moved {
  const start = panelShift(batch, reference) ?? new Float64Array(batch.points.columns);
  const shift =
    batch.points.rows <= reference.points.rows
      ? shiftOnto(tf, batch.points, reference.points, start)
      : opposite(shiftOnto(tf, reference.points, batch.points, opposite(start)));
  return { points: relativeTo(batch.points, opposite(shift)), evidence: new Float32Array(batch.points.rows) };
}

function opposite(shift: Float64Array): Float64Array {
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
