// The closeness of a point x to a target t is x·t - |t|²/2, which is (|x|² - |x - t|²) / 2: one product ranks them all.
// Both are first measured from a place among the targets, which keeps float32 accurate far from the origin, and in
// units of the largest value, which keeps squares within its range.
import { multiplyStrip, PANEL_COLUMNS, plusScaled, STRIP, STRIP_ROWS } from './strip';

/** The fields are in the order that ../src/neighbours/comparison.ts writes. Matrices are f32, row by row. */
@unmanaged
export class Comparison {
  points: usize;
  pointCount: usize;
  targets: usize;
  targetCount: usize;
  columns: usize;
  /** Room for the targets in whole panels, each with one more column, and for one more row. */
  packed: usize;
  /** Room for a strip of points, and for its closeness to the targets. */
  strip: usize;
  closeness: usize;
  /** The rest is set by `prepare`. */
  origin: usize;
  bias: usize;
  scale: f32;
  /** What `prepareCoarse` multiplies by after that. */
  zoom: f32;
}

/** The mean of so many targets is near enough to them all. */
const ORIGIN_TARGETS: usize = 16;

// @inline
export function largestLane(four: v128): f32 {
  four = f32x4.pmax(four, v128.shuffle<f32>(four, four, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmax(four, v128.shuffle<f32>(four, four, 1, 0, 3, 2)), 0);
}

// @inline
export function sumOfLanes(four: v128): f32 {
  four = f32x4.add(four, v128.shuffle<f32>(four, four, 2, 3, 0, 1));
  return f32x4.extract_lane(four, 0) + f32x4.extract_lane(four, 1);
}

// @inline
export function panelsOf(count: usize): usize {
  return (count + PANEL_COLUMNS - 1) / PANEL_COLUMNS;
}

function largestMagnitude(values: usize, count: usize): f32 {
  const end = values + (count << 2);
  let most = f32x4.splat(0);
  for (; values + 16 <= end; values += 16) most = f32x4.pmax(most, f32x4.abs(v128.load(values)));
  let largest = largestLane(most);
  for (; values < end; values += 4) largest = max(largest, abs(load<f32>(values)));
  return largest;
}

function packPanel(comparison: Comparison, panel: usize): void {
  const rowBytes = comparison.columns << 2;
  const scale = comparison.scale;
  const packed = comparison.packed + panel * PANEL_COLUMNS * rowBytes;
  for (let place: usize = 0; place < PANEL_COLUMNS; place++) {
    // The last target fills up its panel.
    const row = comparison.targets + min(panel * PANEL_COLUMNS + place, comparison.targetCount - 1) * rowBytes;
    for (let at: usize = 0; at < rowBytes; at += 4) {
      store<f32>(packed + (at << 3) + (place << 2), load<f32>(row + at) * scale - load<f32>(comparison.origin + at));
    }
  }
  let low = f32x4.splat(0);
  let high = low;
  for (let at = packed; at < packed + (rowBytes << 3); at += 32) {
    low = plusScaled(low, v128.load(at), v128.load(at));
    high = plusScaled(high, v128.load(at, 16), v128.load(at, 16));
  }
  const bias = comparison.bias + (panel << 5);
  v128.store(bias, plusScaled(v128.load(bias), low, f32x4.splat(-0.5)));
  v128.store(bias, plusScaled(v128.load(bias, 16), high, f32x4.splat(-0.5)), 16);
}

/** Sets the scale and the origin. There is at least one target, and the places after the last are infinitely far. */
export function chooseFrame(comparison: Comparison): void {
  const columns = comparison.columns;
  const count = comparison.targetCount;
  const panels = panelsOf(count);
  const largest = max(
    largestMagnitude(comparison.points, comparison.pointCount * columns),
    largestMagnitude(comparison.targets, count * columns),
  );
  // A power of two, so that scaling rounds nothing.
  const scale = reinterpret<f32>(max(1, 254 - (reinterpret<i32>(largest) >> 23)) << 23);
  comparison.scale = scale;
  comparison.bias = comparison.packed + ((panels * columns) << 5);
  comparison.origin = comparison.bias + (panels << 5);
  for (let c: usize = 0; c < columns; c++) {
    let sum: f32 = 0;
    for (let i: usize = 0; i < ORIGIN_TARGETS; i++) {
      sum += load<f32>(comparison.targets + ((((i * count) / ORIGIN_TARGETS) * columns + c) << 2)) * scale;
    }
    store<f32>(comparison.origin + (c << 2), sum / <f32>ORIGIN_TARGETS);
  }
  memory.fill(comparison.bias, 0, count << 2);
  for (let place = count; place < panels * PANEL_COLUMNS; place++) {
    store<f32>(comparison.bias + (place << 2), -Infinity);
  }
}

/** Packs the targets. */
export function prepare(comparison: Comparison): void {
  chooseFrame(comparison);
  for (let panel: usize = 0; panel < panelsOf(comparison.targetCount); panel++) packPanel(comparison, panel);
}

/** Makes the points from `first` on the strip. Returns how many those are. */
export function takeStrip(comparison: Comparison, first: usize): usize {
  const rowBytes = comparison.columns << 2;
  const count = min(STRIP_ROWS, comparison.pointCount - first);
  const scale = f32x4.splat(comparison.scale);
  const origin = comparison.origin;
  for (let i: usize = 0; i < count; i++) {
    const from = comparison.points + (first + i) * rowBytes;
    const to = comparison.strip + i * rowBytes;
    for (let at: usize = 0; at < rowBytes; at += 16) {
      v128.store(to + at, f32x4.sub(f32x4.mul(v128.load(from + at), scale), v128.load(origin + at)));
    }
  }
  return count;
}

/** Leaves the strip's closeness to the targets, a row of whole panels for each point. */
export function compareStrip(comparison: Comparison): void {
  const strip = STRIP;
  strip.a = comparison.strip;
  strip.rowStep = comparison.columns << 2;
  strip.depthStep = 4;
  strip.depth = comparison.columns;
  strip.bDepthStep = 32;
  strip.panelStep = comparison.columns << 5;
  strip.b = comparison.packed;
  strip.panels = panelsOf(comparison.targetCount);
  strip.bias = comparison.bias;
  strip.out = comparison.closeness;
  strip.outStep = strip.panels << 5;
  multiplyStrip(strip);
}

// @inline
export function squaredLength(row: usize, bytes: usize): f32 {
  let sums = f32x4.splat(0);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) sums = plusScaled(sums, v128.load(row + at), v128.load(row + at));
  let sum = sumOfLanes(sums);
  for (; at < bytes; at += 4) sum += load<f32>(row + at) * load<f32>(row + at);
  return sum;
}

export function squaredLengthInStrip(comparison: Comparison, inStrip: usize): f32 {
  const bytes = comparison.columns << 2;
  return squaredLength(comparison.strip + inStrip * bytes, bytes);
}

/** The squared distance in float64, from the values as they were given, and to the bit as `squaredDistance` has it. */
export function exactDistance(comparison: Comparison, point: usize, target: usize): f64 {
  const rowBytes = comparison.columns << 2;
  const a = comparison.points + point * rowBytes;
  const b = comparison.targets + target * rowBytes;
  let sum: f64 = 0;
  let at: usize = 0;
  for (; at + 8 <= rowBytes; at += 8) {
    const gaps = f64x2.sub(
      f64x2.promote_low_f32x4(v128.load64_zero(a + at)),
      f64x2.promote_low_f32x4(v128.load64_zero(b + at)),
    );
    const squares = f64x2.mul(gaps, gaps);
    sum = sum + f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1);
  }
  if (at === rowBytes) return sum;
  const gap = <f64>load<f32>(a + at) - <f64>load<f32>(b + at);
  return sum + gap * gap;
}
