import { Comparison, exactDistance, largestLane, panelsOf, sumOfLanes } from './closeness';
import { coarseLength, compareCoarse, gridError, prepareCoarse } from './coarse';
import { listAbove } from './marks';
import { STRIP_ROWS } from './strip';

/** The best so far of each point, nearest first. They carry over from one block of targets to the next. */
@unmanaged
class Found {
  k: usize;
  /** k i32 and k f64 for each point. The distances start at infinity. */
  indices: usize;
  distances: usize;
  /** i32 for each point: a target to leave out, or -1. With `groups`, a group to leave out. */
  own: usize;
  /** i32 for each of the block's targets, or 0. */
  groups: usize;
  /** Room for 12 bytes for each target, in whole panels. */
  work: usize;
}

/** More than float32 takes from a closeness on the grid, in four roundings of numbers below 2^31. */
const ROUNDING: f64 = 512;
/** With so many, the k nearest seldom share a stretch. */
const STRETCHES_PER_NEIGHBOUR: usize = 4;
const HALVINGS = 10;

function insert(indices: usize, distances: usize, k: usize, index: usize, distance: f64): void {
  let place = k - 1;
  for (; place > 0 && load<f64>(distances + ((place - 1) << 3)) > distance; place--) {
    store<f64>(distances + (place << 3), load<f64>(distances + ((place - 1) << 3)));
    store<u32>(indices + (place << 2), load<u32>(indices + ((place - 1) << 2)));
  }
  store<f64>(distances + (place << 3), distance);
  store<u32>(indices + (place << 2), <u32>index);
}

function countAbove(values: usize, bytes: usize, bound: f32): usize {
  const bounds = f32x4.splat(bound);
  let counts = i32x4.splat(0);
  for (let at = values; at < values + bytes; at += 16) counts = i32x4.sub(counts, f32x4.gt(v128.load(at), bounds));
  return <usize>sumOfLanes(f32x4.convert_i32x4_s(counts));
}

/** Leaves the largest value of each of `step` / 4 interleaved stretches of the row. */
function takeMaxima(row: usize, bytes: usize, step: usize, maxima: usize): void {
  for (let first: usize = 0; first < step; first += 16) {
    let most = v128.load(row + first);
    for (let at = row + first + step; at < row + bytes; at += step) most = f32x4.pmax(most, v128.load(at));
    v128.store(maxima + first, most);
  }
}

/** A closeness that `count` targets reach, and few more. It is sought by halving, among the maxima of short stretches. */
function closenessOfSome(row: usize, targets: usize, count: usize, maxima: usize): f32 {
  // Interleaved, because neighbours often lie next to each other in the input.
  const step = (min(STRETCHES_PER_NEIGHBOUR * count, targets) >> 2) << 4;
  if (step < count << 2) return -Infinity;
  takeMaxima(row, panelsOf(targets) << 5, step, maxima);
  let least = v128.load(maxima);
  let most = least;
  for (let at = maxima; at < maxima + step; at += 16) {
    least = f32x4.pmin(least, v128.load(at));
    most = f32x4.pmax(most, v128.load(at));
  }
  let low = -largestLane(f32x4.neg(least));
  let high = largestLane(most);
  for (let round = 0; round < HALVINGS; round++) {
    const middle = (low + high) / 2;
    const isReached = countAbove(maxima, step, middle) >= count;
    low = select(middle, low, isReached);
    high = select(high, middle, isReached);
  }
  return low;
}

function hideGroup(row: usize, bytes: usize, groups: usize, group: u32): void {
  const own = i32x4.splat(group);
  const farthest = f32x4.splat(-Infinity);
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(row + at, v128.bitselect(farthest, v128.load(row + at), i32x4.eq(v128.load(groups + at), own)));
  }
}

/** Less than the closeness of any target that lies within `distance` on the grid. */
function closenessAt(squaredLength: f64, distance: f64): f32 {
  return <f32>((squaredLength - distance * distance) / 2 - ROUNDING);
}

/** Closeness rules out most targets, with room for its rounding. The rest are measured exactly. */
function searchRow(comparison: Comparison, found: Found, firstTarget: usize, point: usize, inStrip: usize): void {
  const bytes = panelsOf(comparison.targetCount) << 5;
  const row = comparison.closeness + inStrip * bytes;
  const own = load<u32>(found.own + (point << 2));
  if (found.groups) hideGroup(row, bytes, found.groups, own);
  const ownTarget = <usize>(found.groups ? u32.MAX_VALUE : own);
  const k = found.k;
  const distances = found.distances + ((point * k) << 3);
  const last = distances + ((k - 1) << 3);
  const length = coarseLength(inStrip);
  const error = gridError(comparison);
  const list = found.work;
  const byEarlier = closenessAt(length, sqrt(load<f64>(last)) * <f64>comparison.scale * <f64>comparison.zoom + error);
  let end = byEarlier > -Infinity ? listAbove(row, bytes, byEarlier, list) : list;
  if (byEarlier === -Infinity || end > list + (k << 3)) {
    // One more than k, since the point itself may be among them.
    const reached = <f64>closenessOfSome(row, comparison.targetCount, k + 1, list) - ROUNDING;
    const byThese = closenessAt(length, sqrt(length - 2 * reached) + 2 * error);
    end = listAbove(row, bytes, max(byEarlier, byThese), list);
  }
  // All distances come first, so that the processor can overlap their sums.
  const exact = list + bytes;
  for (let at: usize = 0; at < end - list; at += 4) {
    store<f64>(exact + (at << 1), exactDistance(comparison, point, load<u32>(list + at)));
  }
  for (let at: usize = 0; at < end - list; at += 4) {
    const index = firstTarget + load<u32>(list + at);
    const distance = load<f64>(exact + (at << 1));
    if (index !== ownTarget && distance < load<f64>(last))
      insert(found.indices + ((point * k) << 2), distances, k, index, distance);
  }
}

/** Brings the k nearest targets of each point up to date. Of equals, the one that was met first stays first. */
export function searchNeighbours(comparison: Comparison, found: Found, firstTarget: usize): void {
  prepareCoarse(comparison);
  for (let first: usize = 0; first < comparison.pointCount; first += STRIP_ROWS) {
    const count = compareCoarse(comparison, first);
    for (let i: usize = 0; i < count; i++) searchRow(comparison, found, firstTarget, first + i, i);
  }
}
