import { centroid, relativeTo, sliceRows, squaredLength, type Matrix, type Random, type Tensors } from '@unbatch/core';
import { thinned, type CellSample } from './cell-sample.js';
import { extendFit } from './extend-fit.js';
import { fitSample, type Moved } from './fit-sample.js';
import { clamp } from './numbers.js';
import { opposite, plainShift } from './plain-shift.js';

/** With fewer cells than this on either side, a batch gets one shift. */
export const LEAST_CELLS_FOR_FIELD = 20;
/** A fit sees this many cells of the batch, and this many of all that is merged. Its cost is then the same at any size. */
export const BATCH_SAMPLE = 2000;
export const REFERENCE_SAMPLE = 3000;
/** Cells are moved in blocks of this many, to bound the memory. */
const BLOCK_CELLS = 8192;

export interface Merged extends Moved {
  /** The cells that the fit saw, at their new places. */
  readonly sample: CellSample;
  readonly isPlainShift: boolean;
}

/** Moves every cell of a batch onto the reference. */
export function mergeBatch(tf: Tensors, batch: CellSample, reference: CellSample, random: Random): Merged {
  const sample = thinned(tf, batch, BATCH_SAMPLE, random);
  const spread = Math.sqrt((varianceOf(sample.points) + varianceOf(reference.points)) / 2);
  // The fit works around the reference's mean in units of the spread, so that no constant depends on the data's scale.
  const origin = centroid(reference.points);
  const unit = spread || 1;
  const enter = (points: Matrix): Matrix => relativeTo(points, origin, 1 / unit);
  const outerOrigin = origin.map((value) => -value / unit);
  const leave = (points: Matrix): Matrix => relativeTo(points, outerOrigin, unit);
  const [own, target] = [sample, reference].map((cells) => ({ ...cells, points: enter(cells.points) }));

  if (spread === 0 || Math.min(sample.points.rows, reference.points.rows) < LEAST_CELLS_FOR_FIELD) {
    const back = opposite(plainShift(tf, own, target)).map((value) => value * unit);
    return {
      points: relativeTo(batch.points, back),
      evidence: new Float32Array(batch.points.rows),
      sample: { ...sample, points: relativeTo(sample.points, back) },
      isPlainShift: true,
    };
  }

  const fitted = fitSample(tf, own, target, random);
  const move = sample === batch ? () => fitted : extendFit(tf, own.points, fitted, random);
  const { rows, columns, values } = batch.points;
  const points = { rows, columns, values: new Float32Array(values.length) };
  const evidence = new Float32Array(rows);
  for (let start = 0; start < rows; start += BLOCK_CELLS) {
    const block = move(enter(sliceRows(batch.points, start, Math.min(rows, start + BLOCK_CELLS))));
    points.values.set(leave(block.points).values, start * columns);
    block.evidence.forEach((value, row) => (evidence[start + row] = clamp(value, 0, 1)));
  }
  return { points, evidence, sample: { ...sample, points: leave(fitted.points) }, isPlainShift: false };
}

/** The mean squared distance from the mean. */
function varianceOf(points: Matrix): number {
  return squaredLength(relativeTo(points, centroid(points)).values) / points.rows;
}
