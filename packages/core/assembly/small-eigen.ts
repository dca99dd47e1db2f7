// Eigenvalues of a symmetric tridiagonal matrix, and all eigenpairs of a small full one. Everything is float64.
import { reduceRow, reflectBack } from './dense';

const MOST_SWEEPS = 100;

// @inline
function at(values: usize, place: usize): f64 {
  return load<f64>(values + (place << 3));
}

// @inline
function setAt(values: usize, place: usize, value: f64): void {
  store<f64>(values + (place << 3), value);
}

/** Turns a row of n values and the one after it in their plane. */
function turnRows(upper: usize, n: usize, cos: f64, sin: f64): void {
  const lower = upper + (n << 3);
  const cosines = f64x2.splat(cos);
  const sines = f64x2.splat(sin);
  for (let byte: usize = 0; byte + 16 <= n << 3; byte += 16) {
    const a = v128.load(upper + byte);
    const b = v128.load(lower + byte);
    v128.store(upper + byte, f64x2.add(f64x2.mul(cosines, a), f64x2.mul(sines, b)));
    v128.store(lower + byte, f64x2.sub(f64x2.mul(cosines, b), f64x2.mul(sines, a)));
  }
  if (!(n & 1)) return;
  const last = at(upper, n - 1);
  setAt(upper, n - 1, cos * last + sin * at(lower, n - 1));
  setAt(lower, n - 1, cos * at(lower, n - 1) - sin * last);
}

/** One implicit QR step with Wilkinson's shift, on the rows from `first` to `last`. */
function sweep(d: usize, e: usize, first: usize, last: usize, vectors: usize, n: usize): void {
  const half = (at(d, last - 1) - at(d, last)) / 2;
  const square = at(e, last - 1) * at(e, last - 1);
  const root = sqrt(half * half + square);
  let x = at(d, first) - (at(d, last) - square / (half + (half < 0 ? -root : root)));
  let bulge = at(e, first);
  for (let k = first; k < last; k++) {
    const radius = sqrt(x * x + bulge * bulge);
    const cos = radius === 0 ? 1 : x / radius;
    const sin = radius === 0 ? 0 : bulge / radius;
    if (k > first) setAt(e, k - 1, radius);
    const mixed = sin * (at(d, k + 1) - at(d, k)) + 2 * cos * at(e, k);
    setAt(d, k, at(d, k) + sin * mixed);
    setAt(d, k + 1, at(d, k + 1) - sin * mixed);
    setAt(e, k, (x = cos * mixed - at(e, k)));
    if (k + 1 < last) {
      bulge = sin * at(e, k + 1);
      setAt(e, k + 1, at(e, k + 1) * cos);
    }
    if (vectors) turnRows(vectors + ((k * n) << 3), n, cos, sin);
  }
}

/**
 * Replaces the diagonal `d` of a matrix whose norm is about 1 by its eigenvalues, in no order. `e[i]` joins i and i + 1,
 * and is overwritten. Unless `vectors` is 0, its n x n values are turned along. Returns whether it converged.
 */
export function diagonalize(d: usize, e: usize, n: usize, vectors: usize): bool {
  let negligible: f64 = 0;
  for (let i: usize = 0; i < n; i++) negligible = max(negligible, f64.EPSILON * (abs(at(d, i)) + abs(at(e, i))));
  for (let end = n, sweeps = 0; end > 1; sweeps++) {
    if (abs(at(e, end - 2)) <= negligible) {
      end--;
      sweeps = 0;
      continue;
    }
    if (sweeps > MOST_SWEEPS) return false;
    let first = end - 2;
    while (first > 0 && abs(at(e, first - 1)) > negligible) first--;
    sweep(d, e, first, end - 1, vectors, n);
  }
  return true;
}

/**
 * Divides the upper triangle by a power of two, which rounds nothing, that is no less than any eigenvalue. Returns that.
 * `sums` has room for n values.
 */
export function normalizeUpper(matrix: usize, n: usize, sums: usize): f64 {
  memory.fill(sums, 0, n << 3);
  let largest: f64 = 0;
  for (let row: usize = 0; row < n; row++) {
    let sum = at(sums, row);
    for (let column = row; column < n; column++) {
      const size = abs(at(matrix, row * n + column));
      sum += size;
      setAt(sums, column, at(sums, column) + size);
    }
    largest = max(largest, sum);
  }
  const norm = largest > 0 ? reinterpret<f64>((((reinterpret<u64>(largest) - 1) >> 52) + 1) << 52) : 1;
  for (let row: usize = 0; row < n; row++) {
    for (let place = row * n + row; place < (row + 1) * n; place++) setAt(matrix, place, at(matrix, place) / norm);
  }
  return norm;
}

/**
 * From the upper triangle, which it overwrites: all eigenvalues, descending, and in rows the vectors of the first `count`.
 * `work` has room for n + 2 rows. Returns whether it converged.
 */
export function smallEigen(matrix: usize, n: usize, values: usize, vectors: usize, count: usize, work: usize): bool {
  const d = work;
  const e = work + (n << 3);
  const turned: usize = count ? work + (n << 4) : 0;
  const norm = normalizeUpper(matrix, n, values);
  if (turned) memory.fill(turned, 0, (n * n) << 3);
  for (let k: usize = 0; k < n; k++) {
    setAt(d, k, at(matrix, k * n + k));
    setAt(e, k, reduceRow(matrix, n, k, values));
    if (turned) setAt(turned, k * n + k, 1);
  }
  if (!diagonalize(d, e, n, turned)) return false;
  for (let rank: usize = 0; rank < n; rank++) {
    let best: usize = 0;
    for (let k: usize = 1; k < n; k++) best = at(d, k) > at(d, best) ? k : best;
    setAt(values, rank, at(d, best) * norm);
    setAt(d, best, -Infinity);
    if (rank < count) memory.copy(vectors + ((rank * n) << 3), turned + ((best * n) << 3), n << 3);
  }
  if (count) reflectBack(matrix, n, vectors, count);
  return true;
}
