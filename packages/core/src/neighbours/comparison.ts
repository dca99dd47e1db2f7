import { copyBytes, type Lane } from '../kernels/lane.js';
import { sliceRows, type Matrix } from '../matrix.js';

const STRIP_ROWS = 4;
export const PANEL_COLUMNS = 8;
/** A block of rows holds about this many values: 256 kB, which stays in the processor's cache. */
const BLOCK_VALUES = 1 << 16;
/** With fewer rows than this, a comparison spends its time on packing the targets. */
const LEAST_BLOCK_ROWS = 256;
/** Of a `Comparison`: its size, and two of its fields. */
const [FIELDS, TARGETS, TARGET_COUNT] = [12, 2, 3];

/** How many rows make a block, if each takes `width` values in the work. */
export const blockRows = (width: number): number => Math.max(LEAST_BLOCK_ROWS, Math.ceil(BLOCK_VALUES / width));

/** Views that cover the rows in order, each with its first row. */
export function* blocksOf(matrix: Matrix, width: number = matrix.columns): Generator<[Matrix, number]> {
  for (let start = 0, step = blockRows(width); start < matrix.rows; start += step) {
    yield [sliceRows(matrix, start, Math.min(matrix.rows, start + step)), start];
  }
}

/** Copies the points and at least one target in, and returns the address of their `Comparison` (assembly/closeness.ts). */
export function putComparison(lane: Lane, points: Matrix, targets: Matrix): number {
  const { columns } = targets;
  if (points.columns !== columns) throw new RangeError('Points and their targets need the same columns.');
  const padded = targets.rows + PANEL_COLUMNS;
  const fields = new Uint32Array(FIELDS);
  fields.set([
    lane.put(points.values),
    points.rows,
    lane.put(targets.values),
    targets.rows,
    columns,
    lane.allocate(4 * (padded + 1) * (columns + 1)),
    lane.allocate(4 * STRIP_ROWS * (columns + 1)),
    lane.allocate(4 * STRIP_ROWS * padded),
  ]);
  return lane.put(fields);
}

/** Compares the points with one block of targets after another, each in the place of the one before. */
export function* comparisonsOf(
  lane: Lane,
  points: Matrix,
  targets: Matrix,
): Generator<{ comparison: number; start: number; end: number }> {
  let comparison = 0;
  for (const [block, start] of blocksOf(targets)) {
    if (start === 0) comparison = putComparison(lane, points, block);
    else {
      const fields = lane.view(Uint32Array, comparison, FIELDS);
      copyBytes(block.values, lane.view(Uint8Array, fields[TARGETS], block.values.byteLength));
      fields[TARGET_COUNT] = block.rows;
    }
    yield { comparison, start, end: start + block.rows };
  }
}
