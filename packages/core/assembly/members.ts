// Sums over some rows of a f32 matrix, each with a weight.
import { plusScaled } from './strip';

/** The fields are in the order that ../src/linalg/lane-rows.ts writes. */
@unmanaged
class Rows {
  values: usize;
  columns: usize;
  /** The number by which the first row is known. */
  first: usize;
}

// @inline
function rowAt(matrix: Rows, members: usize, member: usize): usize {
  return matrix.values + (((<usize>load<u32>(members + (member << 2)) - matrix.first) * matrix.columns) << 2);
}

/** target += factor source. */
// @inline
function addScaled(target: usize, factor: f32, source: usize, bytes: usize): void {
  const factors = f32x4.splat(factor);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    v128.store(target + at, plusScaled(v128.load(target + at), factors, v128.load(source + at)));
  }
  for (; at < bytes; at += 4) store<f32>(target + at, load<f32>(target + at) + factor * load<f32>(source + at));
}

/** Adds the weighted members to `sum`, in f64. */
export function sumMembers(matrix: Rows, members: usize, weights: usize, count: usize, sum: usize): void {
  const bytes = matrix.columns << 2;
  for (let member: usize = 0; member < count; member++) {
    const row = rowAt(matrix, members, member);
    const weight = <f64>load<f32>(weights + (member << 2));
    const pair = f64x2.splat(weight);
    let at: usize = 0;
    for (; at + 8 <= bytes; at += 8) {
      const values = f64x2.promote_low_f32x4(v128.load64_zero(row + at));
      v128.store(sum + (at << 1), f64x2.add(v128.load(sum + (at << 1)), f64x2.mul(pair, values)));
    }
    if (at < bytes) store<f64>(sum + (at << 1), load<f64>(sum + (at << 1)) + weight * <f64>load<f32>(row + at));
  }
}

/**
 * For each of `count` lists of members, whose u32 `starts` end with the end of the last: the sum of their shares, and their
 * mean by share times the f32 of their row in `rowWeights`. Both are zeroed f64. Their weights in it go to `weights`.
 */
export function averageMembers(
  matrix: Rows,
  starts: usize,
  count: usize,
  members: usize,
  shares: usize,
  rowWeights: usize,
  weights: usize,
  sums: usize,
  means: usize,
): void {
  for (let list: usize = 0; list < count; list++, starts += 4, sums += 8, means += matrix.columns << 3) {
    const first = (<usize>load<u32>(starts)) << 2;
    const end = (<usize>load<u32>(starts, 4)) << 2;
    let mass: f64 = 0;
    for (let at = first; at < end; at += 4) {
      const weight =
        load<f32>(shares + at) * load<f32>(rowWeights + ((<usize>load<u32>(members + at) - matrix.first) << 2));
      store<f32>(weights + at, weight);
      store<f64>(sums, load<f64>(sums) + <f64>load<f32>(shares + at));
      mass += <f64>weight;
    }
    for (let at = weights + first; at < weights + end; at += 4)
      store<f32>(at, mass > 0 ? <f32>(load<f32>(at) / mass) : 0);
    sumMembers(matrix, members + first, weights + first, (end - first) >> 2, means);
  }
}

/** Copies out the first `width` columns of the members, less `origin`, and times `weights` unless that is 0. */
export function centreMembers(
  matrix: Rows,
  members: usize,
  weights: usize,
  count: usize,
  origin: usize,
  width: usize,
  out: usize,
): void {
  const bytes = width << 2;
  for (let member: usize = 0; member < count; member++, out += bytes) {
    const row = rowAt(matrix, members, member);
    const weight: f32 = weights ? load<f32>(weights + (member << 2)) : 1;
    const four = f32x4.splat(weight);
    let at: usize = 0;
    for (; at + 16 <= bytes; at += 16) {
      v128.store(out + at, f32x4.mul(four, f32x4.sub(v128.load(row + at), v128.load(origin + at))));
    }
    for (; at < bytes; at += 4) store<f32>(out + at, weight * (load<f32>(row + at) - load<f32>(origin + at)));
  }
}

/** Adds to each member its weight times a vector of `width` values. The next member's lies `step` values further on. */
export function addToMembers(
  matrix: Rows,
  members: usize,
  weights: usize,
  count: usize,
  vectors: usize,
  width: usize,
  step: usize,
): void {
  for (let member: usize = 0; member < count; member++, vectors += step << 2) {
    addScaled(rowAt(matrix, members, member), load<f32>(weights + (member << 2)), vectors, width << 2);
  }
}
