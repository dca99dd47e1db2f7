import { placesByGroup, sliceRows, takeRows, type Matrix } from '@unbatch/core';
import type { Sketch } from '../field/sketch.js';

/** The cells of one batch in one condition. */
export interface Part {
  /** -1 for the sketch of a model, which takes part in comparisons and is not reported on. */
  readonly batch: number;
  /** Rows of the whole embedding; none for the sketch. */
  readonly rows: Int32Array;
  readonly before: Matrix;
  readonly after: Matrix;
}

/** Parts that were aligned with each other, and are compared with each other only. */
export type Family = readonly Part[];

export function familiesOf(
  { before, after }: Pick<Part, 'before' | 'after'>,
  batchOfCell: Int32Array,
  batchCount: number,
  { conditions = [batchOfCell.map((_, row) => row)], sketch }: { conditions?: readonly Int32Array[]; sketch?: Sketch },
): Family[] {
  const model = sketch ? [{ batch: -1, rows: new Int32Array(0), before: sketch.points, after: sketch.points }] : [];
  return conditions.map((members) => {
    const batches = members.map((row) => batchOfCell[row]);
    const parts = placesByGroup(batches, batchCount).flatMap((places, batch) => {
      const rows = places.map((place) => members[place]);
      return rows.length > 0 ? [{ batch, rows, before: rowsOf(before, rows), after: rowsOf(after, rows) }] : [];
    });
    return [...parts, ...model];
  });
}

/** A view where the ascending rows lie together, as those of a batch usually do, and otherwise a copy. */
function rowsOf(matrix: Matrix, rows: Int32Array): Matrix {
  const [first, last] = [rows[0], rows[rows.length - 1]];
  return last - first + 1 === rows.length ? sliceRows(matrix, first, last + 1) : takeRows(matrix, rows);
}
