// Points against a few centres: the nearest one, or soft shares in all.
import {
  compareStrip,
  Comparison,
  exactDistance,
  largestLane,
  panelsOf,
  prepare,
  sumOfLanes,
  takeStrip,
} from './closeness';
import { plusScaled, STRIP_ROWS } from './strip';
import { addWidened } from './tables';

function largestOf(row: usize, bytes: usize): v128 {
  let most = v128.load(row);
  for (let at = row; at < row + bytes; at += 32) most = f32x4.pmax(most, f32x4.pmax(v128.load(at), v128.load(at, 16)));
  return f32x4.splat(largestLane(most));
}

function placeOfLargest(row: usize, bytes: usize): usize {
  const most = largestOf(row, bytes);
  for (let at: usize = 0; at < bytes; at += 16) {
    const marks = i32x4.bitmask(f32x4.eq(v128.load(row + at), most));
    if (marks) return (at >> 2) + <usize>ctz(marks);
  }
  return 0;
}

/**
 * Leaves for each point its nearest target as an i32, and their squared distance as a f64. Unless `sums` is 0, each point
 * is added to its target's row of f64 there.
 */
export function nearestTargets(comparison: Comparison, indices: usize, distances: usize, sums: usize): void {
  prepare(comparison);
  const columns = comparison.columns;
  const bytes = panelsOf(comparison.targetCount) << 5;
  for (let first: usize = 0; first < comparison.pointCount; first += STRIP_ROWS) {
    const count = takeStrip(comparison, first);
    compareStrip(comparison);
    for (let point = first; point < first + count; point++) {
      const target = placeOfLargest(comparison.closeness + (point - first) * bytes, bytes);
      store<u32>(indices + (point << 2), <u32>target);
      store<f64>(distances + (point << 3), exactDistance(comparison, point, target));
      if (sums) addWidened(comparison.points + ((point * columns) << 2), columns, sums + ((target * columns) << 3));
    }
  }
}

/** The least power, 1, and (ln 2)ⁿ / n! for n up to 6. In memory, since V8 would rebuild literal vectors in a loop. */
const SERIES = memory.data<f32>([-100, 1, 0.69314718, 0.24022651, 0.05550411, 0.00961813, 0.00133336, 0.00015404]);

/** 2 to the power of numbers that are at most 0. Results are no smaller than 2^-100. */
// @inline
function powersOfTwo(powers: v128): v128 {
  powers = f32x4.pmax(v128.load32_splat(SERIES), powers);
  const whole = f32x4.nearest(powers);
  const rest = f32x4.sub(powers, whole);
  let series = plusScaled(v128.load32_splat(SERIES, 24), rest, v128.load32_splat(SERIES, 28));
  series = plusScaled(v128.load32_splat(SERIES, 20), rest, series);
  series = plusScaled(v128.load32_splat(SERIES, 16), rest, series);
  series = plusScaled(v128.load32_splat(SERIES, 12), rest, series);
  series = plusScaled(v128.load32_splat(SERIES, 8), rest, series);
  series = plusScaled(v128.load32_splat(SERIES, 4), rest, series);
  return i32x4.add(series, i32x4.shl(i32x4.trunc_sat_f32x4_s(whole), 23));
}

function soften(row: usize, bytes: usize, factor: f32, out: usize): void {
  const most = largestOf(row, bytes);
  const factors = f32x4.splat(factor);
  let sum = f32x4.splat(0);
  for (let at = row; at < row + bytes; at += 16) {
    const weights = powersOfTwo(f32x4.mul(f32x4.sub(v128.load(at), most), factors));
    v128.store(at, weights);
    sum = f32x4.add(sum, weights);
  }
  const scale = f32x4.splat(1 / sumOfLanes(sum));
  for (let at: usize = 0; at < bytes; at += 16) v128.store(out + at, f32x4.mul(v128.load(row + at), scale));
}

function softeningFactor(comparison: Comparison, temperature: f64): f32 {
  const scale = <f64>comparison.scale;
  return <f32>min<f64>(f32.MAX_VALUE, (2 * Math.LOG2E) / (temperature * scale * scale));
}

/** Shares that fall as exp(-d² / temperature) and sum to 1, as f32 points x targets. `out` has room for a panel more. */
export function softShares(comparison: Comparison, temperature: f64, out: usize): void {
  prepare(comparison);
  const bytes = panelsOf(comparison.targetCount) << 5;
  const factor = softeningFactor(comparison, temperature);
  for (let first: usize = 0; first < comparison.pointCount; first += STRIP_ROWS) {
    const count = takeStrip(comparison, first);
    compareStrip(comparison);
    for (let i: usize = 0; i < count; i++) {
      soften(comparison.closeness + i * bytes, bytes, factor, out + (((first + i) * comparison.targetCount) << 2));
    }
  }
}
