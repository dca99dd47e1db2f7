import { placesByGroup, viewOrTakeRows, type Matrix } from '@unbatch/core';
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
      return rows.length > 0
        ? [{ batch, rows, before: viewOrTakeRows(before, rows), after: viewOrTakeRows(after, rows) }]
        : [];
    });
    return [...parts, ...model];
  });
}
