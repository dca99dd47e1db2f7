// The sums of ../src/neighbours/windows.ts, in f32.
import { squaredLength } from './closeness';
import { plusScaled } from './strip';

/** The fields are in the order that ../src/neighbours/windows.ts writes. The four sums start at zero. */
@unmanaged
class Tally {
  points: usize;
  pointCount: usize;
  centres: usize;
  windowCount: usize;
  columns: usize;
  /** The columns that have a scatter. */
  leading: usize;
  /** Points x windows. */
  shares: usize;
  /** Room for a row. */
  work: usize;
  counts: usize;
  sums: usize;
  members: usize;
  scatters: usize;
}

/** Smaller shares are passed over, so that a point is in a few windows only. Its largest share is never one of them. */
const NEGLIGIBLE_SHARE: f32 = 1.0 / 128;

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

/** target += factor (a - b). It subtracts first, since both may lie far from the origin. */
// @inline
function addDifference(target: usize, factor: f32, a: usize, b: usize, bytes: usize): void {
  const factors = f32x4.splat(factor);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    const difference = f32x4.sub(v128.load(a + at), v128.load(b + at));
    v128.store(target + at, plusScaled(v128.load(target + at), factors, difference));
  }
  for (; at < bytes; at += 4)
    store<f32>(target + at, load<f32>(target + at) + factor * (load<f32>(a + at) - load<f32>(b + at)));
}

/** Lengths are multiplied by `scale`. `blending` and `mostSquare` are those of `TallyOptions`. */
export function tallyWindows(tally: Tally, scale: f32, blending: f32, mostSquare: f32): void {
  const bytes = tally.columns << 2;
  const leadingBytes = tally.leading << 2;
  const windowBytes = tally.windowCount << 2;
  const offset = tally.work;
  for (let row: usize = 0; row < tally.pointCount; row++) {
    const point = tally.points + row * bytes;
    const shares = tally.shares + row * windowBytes;
    let total: f32 = 0;
    let nearest: usize = 0;
    for (let at: usize = 0; at < windowBytes; at += 4) {
      const share = load<f32>(shares + at);
      if (share < NEGLIGIBLE_SHARE) continue;
      if (total === 0 || share > load<f32>(shares + nearest)) nearest = at;
      total += share;
    }
    for (let at: usize = 0; at < bytes; at += 16) v128.store(offset + at, f32x4.splat(0));
    for (let at: usize = 0; at < windowBytes; at += 4) {
      const share = load<f32>(shares + at);
      if (share < NEGLIGIBLE_SHARE) continue;
      addDifference(offset, (scale * share) / total, point, tally.centres + at * tally.columns, bytes);
    }
    const square = squaredLength(offset, bytes);
    // Also where the square overflows.
    if (!(square < f32.MAX_VALUE)) continue;
    const weight: f32 = square > mostSquare ? mostSquare / square : 1;

    for (let at: usize = 0; at < windowBytes; at += 4) {
      if (load<f32>(shares + at) < NEGLIGIBLE_SHARE) continue;
      const share = (weight * load<f32>(shares + at)) / total;
      const sum = tally.sums + at * tally.columns;
      store<f32>(tally.counts + at, load<f32>(tally.counts + at) + share);
      addDifference(sum, scale * share * (1 - blending), point, tally.centres + at * tally.columns, bytes);
      addScaled(sum, share * blending, offset, bytes);
    }
    store<f32>(tally.members + nearest, load<f32>(tally.members + nearest) + 1);
    const scatter = tally.scatters + nearest * tally.leading * tally.leading;
    for (let at: usize = 0; at < leadingBytes; at += 4)
      addScaled(scatter + at * tally.leading, weight * load<f32>(offset + at), offset, leadingBytes);
  }
}
