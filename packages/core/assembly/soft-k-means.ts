// The steps of ../src/neighbours/soft-k-means.ts. Tables are f64, with a row for each point and a column for each centre.
import { exponentials } from './tables';

/** Replaces each x of a row by (x - offset) factor. */
// @inline
function rescale(row: usize, bytes: usize, offset: f64, factor: f64): void {
  const offsets = f64x2.splat(offset);
  const factors = f64x2.splat(factor);
  let at = row;
  for (; at + 16 <= row + bytes; at += 16) v128.store(at, f64x2.mul(f64x2.sub(v128.load(at), offsets), factors));
  if (bytes & 8) store<f64>(at, (load<f64>(at) - offset) * factor);
}

/** Turns each row of squared distances into shares that sum to 1. Unless `sizes` is 0, each column counts by its size. */
export function softenRows(table: usize, rows: usize, columns: usize, temperature: f64, sizes: usize): void {
  const bytes = columns << 3;
  for (let row = table; row < table + rows * bytes; row += bytes) {
    let least = v128.load64_splat(row + bytes - 8);
    for (let at = row; at + 16 <= row + bytes; at += 16) least = f64x2.pmin(least, v128.load(at));
    rescale(row, bytes, min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1)), -1 / temperature);
  }
  exponentials(table, rows * columns);
  for (let row = table; row < table + rows * bytes; row += bytes) {
    for (let at: usize = 0; sizes && at < bytes; at += 8)
      store<f64>(row + at, load<f64>(row + at) * load<f64>(sizes + at));
    let total: f64 = 0;
    for (let at = row; at < row + bytes; at += 8) total += load<f64>(at);
    rescale(row, bytes, 0, 1 / total);
  }
}

/** With less than this left of a cluster, a point is all there is to it. */
const NO_OTHERS: f64 = 1e-9;
const NEGLIGIBLE_SHARE: f64 = 1e-4;

/** Turns each point's shares into its squared distances from the centres as they would be without it. */
export function leaveOut(shares: usize, distances: usize, rows: usize, count: usize, sizes: usize, radius: f64): void {
  for (let row: usize = 0; row < rows; row++) {
    for (let size = sizes; size < sizes + (count << 3); size += 8, shares += 8, distances += 8) {
      const others = load<f64>(size) - load<f64>(shares);
      const each = 1 / others;
      const stretch = load<f64>(size) * each;
      const distance = load<f64>(distances) * (stretch * stretch) - (others > 1 ? radius * each : radius);
      store<f64>(shares, others > NO_OTHERS ? distance : f64.MAX_VALUE);
    }
  }
}

/**
 * Leaves three rows of `count` in `sums`: each cluster's size, its sum of squared distances, and its mass by the points' f32
 * `weights`. Each point's part of that mass goes to the f32 table `weighted`.
 */
export function tallyShares(
  shares: usize,
  distances: usize,
  rows: usize,
  count: usize,
  weights: usize,
  sums: usize,
  weighted: usize,
): void {
  const bytes = count << 3;
  memory.fill(sums, 0, 3 * bytes);
  for (let row: usize = 0; row < rows; row++) {
    const weight = <f64>load<f32>(weights + (row << 2));
    for (let size = sums; size < sums + bytes; size += 8, shares += 8, distances += 8, weighted += 4) {
      const share = load<f64>(shares);
      store<f32>(weighted, share < NEGLIGIBLE_SHARE ? 0 : <f32>(share * weight));
      if (share < NEGLIGIBLE_SHARE) continue;
      store<f64>(size, load<f64>(size) + share);
      store<f64>(size + bytes, load<f64>(size + bytes) + share * load<f64>(distances));
      store<f64>(size + 2 * bytes, load<f64>(size + 2 * bytes) + share * weight);
    }
  }
}

/** Divides each row of f32 by its f64 mass, unless that is 0. */
export function divideRows(values: usize, rows: usize, columns: usize, masses: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const mass = load<f64>(masses + (row << 3));
    for (let c: usize = 0; c < columns; c++, values += 4)
      if (mass !== 0) store<f32>(values, <f32>(load<f32>(values) / mass));
  }
}
