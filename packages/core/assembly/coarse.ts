// The closeness of closeness.ts, between points and targets that are rounded to a grid of 16 bits. That takes half the
// instructions, and no distance moves by more than `gridError`, so it can rule out neighbours.
import { chooseFrame, Comparison, panelsOf, sumOfLanes } from './closeness';
import { PANEL_COLUMNS, plusScaled, STRIP_ROWS } from './strip';

/** The length of the longest row in steps of the grid. With its rounding, every product stays within an i32. */
const LONGEST: f32 = 32000;
/** More than underflow can take from a squared length. */
const UNDERFLOW: f32 = 1e-30;
/** Adding this leaves a whole number in the low bits. */
const ROUNDER: f32 = 12582912;
/** The squared lengths of the strip's rows, as i32. */
const LENGTHS = memory.data(16, 16);

/** Rounding moves each coordinate of both rows by half a step, and float32 by a little more. */
export function gridError(comparison: Comparison): f64 {
  return 1.02 * sqrt(<f64>comparison.columns);
}

// @inline
function pairsOf(comparison: Comparison): usize {
  return (comparison.columns + 1) >> 1;
}

function largestSquaredLength(comparison: Comparison, rows: usize, count: usize): f32 {
  const bytes = comparison.columns << 2;
  const origin = comparison.origin;
  const scale = f32x4.splat(comparison.scale);
  const last = (bytes - 1) & ~15;
  const isInside = i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(<i32>(bytes - last)));
  let largest: f32 = 0;
  for (let row = rows; row < rows + count * bytes; row += bytes) {
    let four = v128.and(f32x4.sub(f32x4.mul(v128.load(row + last), scale), v128.load(origin + last)), isInside);
    let sums = f32x4.mul(four, four);
    for (let at: usize = 0; at < last; at += 16) {
      four = f32x4.sub(f32x4.mul(v128.load(row + at), scale), v128.load(origin + at));
      sums = plusScaled(sums, four, four);
    }
    const sum = sumOfLanes(sums);
    largest = sum > largest ? sum : largest;
  }
  return largest;
}

/** Writes a row as i16, followed by 16 bytes of zeros, and returns its squared length. */
function roundRow(comparison: Comparison, row: usize, out: usize): i32 {
  const columns = comparison.columns;
  const origin = comparison.origin;
  const scale = f32x4.splat(comparison.scale);
  const zoom = f32x4.splat(comparison.zoom);
  const rounder = f32x4.splat(ROUNDER);
  for (let at: usize = 0; at < columns << 2; at += 16) {
    const centred = f32x4.sub(f32x4.mul(v128.load(row + at), scale), v128.load(origin + at));
    const whole = i32x4.sub(plusScaled(rounder, centred, zoom), rounder);
    v128.store64_lane(out + (at >> 1), i16x8.narrow_i32x4_s(whole, whole), 0);
  }
  let sums = i32x4.splat(0);
  v128.store(out + (columns << 1), sums);
  for (let at = out; at < out + (columns << 1); at += 16) sums = plusProducts(sums, v128.load(at), v128.load(at));
  sums = i32x4.add(sums, v128.shuffle<i32>(sums, sums, 2, 3, 0, 1));
  return i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
}

// @inline
function plusProducts(sums: v128, a: v128, b: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(a, b));
}

/** As `prepare`. A panel holds two columns of each of its targets side by side. */
export function prepareCoarse(comparison: Comparison): void {
  chooseFrame(comparison);
  const count = comparison.targetCount;
  const pairs = pairsOf(comparison);
  const largest = max(
    largestSquaredLength(comparison, comparison.points, comparison.pointCount),
    largestSquaredLength(comparison, comparison.targets, count),
  );
  comparison.zoom = LONGEST / sqrt<f32>(largest + UNDERFLOW);
  for (let target: usize = 0; target < count; target++) {
    const length = roundRow(comparison, comparison.targets + ((target * comparison.columns) << 2), comparison.strip);
    store<f32>(comparison.bias + (target << 2), -0.5 * <f32>length);
    const packed = comparison.packed + (((target / PANEL_COLUMNS) * pairs) << 5) + ((target % PANEL_COLUMNS) << 2);
    for (let at: usize = 0; at < pairs << 2; at += 4) store<u32>(packed + (at << 3), load<u32>(comparison.strip + at));
  }
}

/** The squared length of a point of the strip, in steps of the grid. */
export function coarseLength(inStrip: usize): f64 {
  return <f64>load<i32>(LENGTHS + (inStrip << 2));
}

// @inline
function storeCloseness(out: usize, low: v128, high: v128, bias: usize): void {
  v128.store(out, f32x4.add(f32x4.convert_i32x4_s(low), v128.load(bias)));
  v128.store(out, f32x4.add(f32x4.convert_i32x4_s(high), v128.load(bias, 16)), 16);
}

/** `takeStrip` and `compareStrip` in one. */
export function compareCoarse(comparison: Comparison, first: usize): usize {
  const count = min(STRIP_ROWS, comparison.pointCount - first);
  const strip = comparison.strip;
  for (let i: usize = 0; i < count; i++) {
    const row = comparison.points + (((first + i) * comparison.columns) << 2);
    const rounded = strip + ((STRIP_ROWS * pairsOf(comparison)) << 2);
    store<i32>(LENGTHS + (i << 2), roundRow(comparison, row, rounded));
    for (let at: usize = 0; at < pairsOf(comparison) << 2; at += 4) {
      store<u32>(strip + (at << 2) + (i << 2), load<u32>(rounded + at));
    }
  }
  multiplyCoarse(comparison);
  return count;
}

/** The strip holds two columns of each of its four rows side by side. */
function multiplyCoarse(comparison: Comparison): void {
  const strip = comparison.strip;
  const end = strip + (pairsOf(comparison) << 4);
  const bytes = panelsOf(comparison.targetCount) << 5;
  const bias = comparison.bias;
  const out = comparison.closeness;
  for (let at: usize = 0, q = comparison.packed; at < bytes; at += 32) {
    let s0 = i32x4.splat(0);
    let s1 = s0,
      s2 = s0,
      s3 = s0,
      t0 = s0,
      t1 = s0,
      t2 = s0,
      t3 = s0;
    for (let p = strip; p < end; p += 16, q += 32) {
      const s = v128.load(q);
      const t = v128.load(q, 16);
      let x = v128.load32_splat(p);
      s0 = plusProducts(s0, x, s);
      t0 = plusProducts(t0, x, t);
      x = v128.load32_splat(p, 4);
      s1 = plusProducts(s1, x, s);
      t1 = plusProducts(t1, x, t);
      x = v128.load32_splat(p, 8);
      s2 = plusProducts(s2, x, s);
      t2 = plusProducts(t2, x, t);
      x = v128.load32_splat(p, 12);
      s3 = plusProducts(s3, x, s);
      t3 = plusProducts(t3, x, t);
    }
    storeCloseness(out + at, s0, t0, bias + at);
    storeCloseness(out + at + bytes, s1, t1, bias + at);
    storeCloseness(out + at + 2 * bytes, s2, t2, bias + at);
    storeCloseness(out + at + 3 * bytes, s3, t3, bias + at);
  }
}
