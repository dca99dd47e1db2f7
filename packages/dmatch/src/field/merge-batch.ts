import { sliceRows, zeroMatrix, type Matrix, type Random, type Tensors } from '@unbatch/core';
import { thinned, type CellSample } from './cell-sample.js';
import { extendFit } from './extend-fit.js';
import { fitSample, type Moved } from './fit-sample.js';
import { frameOf } from './frame.js';
import { clamp } from './numbers.js';
import { shiftSample } from './plain-shift.js';

/** With fewer cells than this on either side, a batch gets one shift. */
export const LEAST_CELLS_FOR_FIELD = 20;
/** A fit sees this many cells of the batch, and this many of all that is merged. Its cost is then the same at any size. */
export const BATCH_SAMPLE = 2000;
export const REFERENCE_SAMPLE = 3000;
/** Cells are moved in blocks of this many, to bound the memory. */
const BLOCK_CELLS = 8192;

export interface Merged {
  readonly evidence: Float32Array;
  /** The cells that the fit saw, at their new places. */
  readonly sample: CellSample;
  readonly isPlainShift: boolean;
}

/** Moves every cell of a batch onto the reference, in place. */
export function mergeBatch(tf: Tensors, batch: CellSample, reference: CellSample, random: Random): Merged {
  const { rows } = batch.points;
  const sample = thinned(tf, batch, BATCH_SAMPLE, random);
  const { unit, isFlat, enter } = frameOf(reference.points, sample.points);
  const [own, target] = [sample, reference].map((cells) => ({ ...cells, points: enter(cells.points) }));
  const isPlainShift = isFlat || Math.min(own.points.rows, target.points.rows) < LEAST_CELLS_FOR_FIELD;

  const moves = movesOf(own.points, isPlainShift ? shiftSample(tf, own, target) : fitSample(tf, own, target, random));
  const sampleEvidence = applyMoves(sample.points, moves, unit);
  if (sample === batch) return { evidence: sampleEvidence, sample, isPlainShift };

  const movesFor = extendFit(tf, own.points, moves, random);
  const evidence = new Float32Array(rows);
  for (let start = 0; start < rows; start += BLOCK_CELLS) {
    const block = sliceRows(batch.points, start, Math.min(rows, start + BLOCK_CELLS));
    evidence.set(applyMoves(block, movesFor(enter(block)), unit), start);
  }
  return { evidence, sample, isPlainShift };
}

/** Each cell's displacement, and its evidence as one more column, which is then extended to all cells alike. */
function movesOf({ rows, columns, values }: Matrix, { points, evidence }: Moved): Matrix {
  const moves = zeroMatrix(rows, columns + 1);
  for (let row = 0, p = 0, q = 0; row < rows; row++) {
    for (let c = 0; c < columns; c++, p++) moves.values[q++] = points.values[p] - values[p];
    moves.values[q++] = evidence[row];
  }
  return moves;
}

/** Moves the points in place, and returns their evidence. */
function applyMoves({ rows, columns, values }: Matrix, { values: moves }: Matrix, unit: number): Float32Array {
  const evidence = new Float32Array(rows);
  for (let row = 0, p = 0, q = 0; row < rows; row++) {
    for (let c = 0; c < columns; c++) values[p++] += unit * moves[q++];
    evidence[row] = clamp(moves[q++], 0, 1);
  }
  return evidence;
}
