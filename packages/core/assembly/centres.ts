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
import { listAbove } from './marks';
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

/** The members of one target after another. The fields are in the order that ../src/neighbours/soft-shares.ts writes. */
@unmanaged
class Listing {
  /** Zeroed u32 for each target and two more. It is left with where each one's members start, and where they all end. */
  starts: usize;
  /** u32 and f32 for each member. */
  rows: usize;
  shares: usize;
  firstRow: u32;
  /** Room for 12 bytes for each point and target. */
  work: usize;
}

/** Notes the row, target and share of a point's memberships at `end`, and counts them. Returns the new end. */
function noteMemberships(shares: usize, bytes: usize, least: f32, row: u32, listing: Listing, end: usize): usize {
  // Nothing else is in `rows` yet.
  const listEnd = listAbove(shares, bytes, least, listing.rows);
  let total: f32 = 0;
  for (let at = listing.rows; at < listEnd; at += 4) total += load<f32>(shares + (load<u32>(at) << 2)) - least;
  for (let at = listing.rows; at < listEnd; at += 4, end += 12) {
    const target = (<usize>load<u32>(at)) << 2;
    store<u32>(end, row);
    store<u32>(end, <u32>target, 4);
    store<f32>(end, (load<f32>(shares + target) - least) / total, 8);
    store<u32>(listing.starts + target, load<u32>(listing.starts + target, 8) + 1, 8);
  }
  return end;
}

/** As `softShares`, with `least` taken off every share and the rest scaled to 1 again. */
export function listMembers(comparison: Comparison, temperature: f64, least: f32, listing: Listing): void {
  prepare(comparison);
  const bytes = panelsOf(comparison.targetCount) << 5;
  const factor = softeningFactor(comparison, temperature);
  let end = listing.work;
  for (let first: usize = 0; first < comparison.pointCount; first += STRIP_ROWS) {
    const count = takeStrip(comparison, first);
    compareStrip(comparison);
    for (let i: usize = 0; i < count; i++) {
      const shares = comparison.closeness + i * bytes;
      soften(shares, bytes, factor, shares);
      end = noteMemberships(shares, bytes, least, listing.firstRow + <u32>(first + i), listing, end);
    }
  }
  // The counts lie two places on. Summed, they are the starts one place on, which the filling moves to the ends.
  const starts = listing.starts;
  for (let at = starts; at < starts + (comparison.targetCount << 2); at += 4) {
    store<u32>(at, load<u32>(at, 8) + load<u32>(at, 4), 8);
  }
  for (let note = listing.work; note < end; note += 12) {
    const next = starts + load<u32>(note, 4);
    const place = load<u32>(next, 4);
    store<u32>(next, place + 1, 4);
    store<u32>(listing.rows + (place << 2), load<u32>(note));
    store<f32>(listing.shares + (place << 2), load<f32>(note, 8));
  }
}
