import { zeroMatrix64, type BaraModel, type Matrix64 } from '@unbatch/core';

export type Standardization = Pick<BaraModel, 'means' | 'deviations'>;

/** A deviation below this share of the mean is rounding, and dividing by it would turn that into a signal. */
const CONSTANT_WITHIN = 1e-13;
/** The standardised matrix is only ever made in blocks of this many samples or features: a tile of the product. */
const BLOCK = 504;

export function standardizationOf({ rows, columns, values }: Matrix64, scale: boolean): Standardization {
  // Summing differences from the first sample makes the mean of a constant feature exact.
  const sums = new Float64Array(columns);
  for (let start = 0; start < values.length; start += columns) {
    for (let c = 0; c < columns; c++) sums[c] += values[start + c] - values[c];
  }
  const means = sums.map((sum, c) => values[c] + sum / rows);
  const squares = new Float64Array(columns);
  for (let start = 0; scale && start < values.length; start += columns) {
    for (let c = 0; c < columns; c++) squares[c] += (values[start + c] - means[c]) ** 2;
  }
  const deviations = squares.map((square, c) => {
    const deviation = Math.sqrt(square / (rows - 1));
    return deviation > CONSTANT_WITHIN * Math.abs(means[c]) ? deviation : 1;
  });
  return { means, deviations };
}

export interface Block {
  readonly from: number;
  readonly to: number;
  /** Centred and scaled, samples x features. The next block overwrites it. */
  readonly block: Matrix64;
}

/** The standardised matrix, cut across its samples or across its features. */
export function* standardBlocks(
  { rows, columns, values }: Matrix64,
  { means, deviations }: Standardization,
  cut: 'samples' | 'features',
): Generator<Block> {
  const [length, breadth] = cut === 'samples' ? [rows, columns] : [columns, rows];
  const room = zeroMatrix64(Math.min(BLOCK, length), breadth).values;
  for (let from = 0; from < length; from += BLOCK) {
    const to = Math.min(length, from + BLOCK);
    const [top, bottom, left, right] = cut === 'samples' ? [from, to, 0, columns] : [0, rows, from, to];
    let at = 0;
    for (let row = top; row < bottom; row++) {
      for (let c = left; c < right; c++) room[at++] = (values[row * columns + c] - means[c]) / deviations[c];
    }
    yield { from, to, block: { rows: bottom - top, columns: right - left, values: room.subarray(0, at) } };
  }
}
