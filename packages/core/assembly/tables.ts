// Small float64 tables. Sums run in the order of a plain loop, and so are the same to the bit.

/** Adds `count` f32 to as many f64. */
export function addWidened(from: usize, count: usize, to: usize): void {
  const end = from + (count << 2);
  for (; from + 8 <= end; from += 8, to += 16) {
    v128.store(to, f64x2.add(v128.load(to), f64x2.promote_low_f32x4(v128.load64_zero(from))));
  }
  if (from < end) store<f64>(to, load<f64>(to) + <f64>load<f32>(from));
}

// @inline
function plusSquaredGap(sum: v128, a: v128, b: v128): v128 {
  const gap = f64x2.sub(a, b);
  return f64x2.add(sum, f64x2.mul(gap, gap));
}

// @inline
function storeEight(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
}

/** Lays rows out in panels of eight, column after column. `packed` has room for whole panels. */
export function packRows(rows: usize, count: usize, columns: usize, packed: usize): void {
  for (let row: usize = 0; row < count; row++) {
    const target = packed + (((row >> 3) * columns) << 6) + ((row & 7) << 3);
    for (let c: usize = 0; c < columns; c++)
      store<f64>(target + (c << 6), load<f64>(rows + ((row * columns + c) << 3)));
  }
}

/** The squared distances from one point to `count` packed rows. `out` has room for whole panels. */
function distancesFrom(point: usize, packed: usize, count: usize, columns: usize, out: usize): void {
  for (const end = out + (count << 3); out < end; out += 64) {
    let a = f64x2.splat(0);
    let b = a,
      c = a,
      d = a;
    for (let at = point; at < point + (columns << 3); at += 8, packed += 64) {
      const x = v128.load64_splat(at);
      a = plusSquaredGap(a, x, v128.load(packed));
      b = plusSquaredGap(b, x, v128.load(packed, 16));
      c = plusSquaredGap(c, x, v128.load(packed, 32));
      d = plusSquaredGap(d, x, v128.load(packed, 48));
    }
    storeEight(out, a, b, c, d);
  }
}

/** Between every row of A and `count` packed rows. `out` has room for a panel more. */
export function distanceTable(a: usize, rows: usize, packed: usize, count: usize, columns: usize, out: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    distancesFrom(a + ((row * columns) << 3), packed, count, columns, out + ((row * count) << 3));
  }
}

function multiplyRow(row: usize, b: usize, depth: usize, columns: usize, out: usize): void {
  memory.fill(out, 0, columns << 3);
  for (let at = row; at < row + (depth << 3); at += 8, b += columns << 3) {
    // Tables of shares are mostly zeros.
    if (load<f64>(at) === 0) continue;
    const x = v128.load64_splat(at);
    for (let c: usize = 0; c < columns << 3; c += 16) {
      v128.store(out + c, f64x2.add(v128.load(out + c), f64x2.mul(x, v128.load(b + c))));
    }
  }
}

/** out = A B. Both B and `out` have room for one more value. */
export function product64(a: usize, b: usize, rows: usize, depth: usize, columns: usize, out: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    multiplyRow(a + ((row * depth) << 3), b, depth, columns, out + ((row * columns) << 3));
  }
}

function placeOfLeastSum(a: usize, b: usize, bytes: usize): usize {
  let even = f64x2.splat(load<f64>(a + bytes - 8) + load<f64>(b + bytes - 8));
  let odd =
    bytes >= 24
      ? f64x2.add(v128.load(a + bytes - 24), v128.load(b + bytes - 24))
      : f64x2.splat(load<f64>(a) + load<f64>(b));
  for (let at: usize = 0; at + 32 <= bytes; at += 32) {
    even = f64x2.pmin(even, f64x2.add(v128.load(a + at), v128.load(b + at)));
    odd = f64x2.pmin(odd, f64x2.add(v128.load(a + at, 16), v128.load(b + at, 16)));
  }
  let pair = f64x2.pmin(even, odd);
  pair = f64x2.pmin(pair, v128.shuffle<f64>(pair, pair, 1, 0));
  for (let at: usize = 0; at + 16 <= bytes; at += 16) {
    const marks = i64x2.bitmask(f64x2.eq(pair, f64x2.add(v128.load(a + at), v128.load(b + at))));
    if (marks) return (at >> 3) + <usize>ctz(marks);
  }
  return (bytes >> 3) - 1;
}

/** For every row of A and every row of B, the first column where their sum is least, as an i32. */
export function placesOfLeastSums(a: usize, rows: usize, b: usize, count: usize, columns: usize, out: usize): void {
  const bytes = columns << 3;
  for (let row: usize = 0; row < rows; row++) {
    for (let other: usize = 0; other < count; other++, out += 4) {
      store<u32>(out, <u32>placeOfLeastSum(a + row * bytes, b + other * bytes, bytes));
    }
  }
}

/** The least power, log2 e, ln 2 in two parts, a number whose addition rounds, and 1 / n! for n from 11 down to 0. */
const EXPONENTIAL = memory.data<f64>([
  -700,
  1.4426950408889634,
  0.6931471803691238,
  1.9082149292705877e-10,
  6755399441055744,
  1.0 / 39916800,
  1.0 / 3628800,
  1.0 / 362880,
  1.0 / 40320,
  1.0 / 5040,
  1.0 / 720,
  1.0 / 120,
  1.0 / 24,
  1.0 / 6,
  0.5,
  1,
  1,
]);

// @inline
function constant(place: usize): v128 {
  return v128.load64_splat(EXPONENTIAL + (place << 3));
}

/** Two steps of Horner's rule. */
// @inline
function withTerms(series: v128, x: v128, place: usize): v128 {
  return f64x2.add(f64x2.mul(f64x2.add(f64x2.mul(series, x), constant(place)), x), constant(place + 1));
}

/** Replaces values of at most 0 by their exponentials, to 14 digits, and by 0 below -700. There is room for one more. */
export function exponentials(values: usize, count: usize): void {
  for (let at = values; at < values + (count << 3); at += 16) {
    const power = v128.load(at);
    // Leaves the whole power of two in the low bits.
    const shifted = f64x2.add(f64x2.mul(power, constant(1)), constant(4));
    const whole = f64x2.sub(shifted, constant(4));
    const rest = f64x2.sub(f64x2.sub(power, f64x2.mul(whole, constant(2))), f64x2.mul(whole, constant(3)));
    let series = f64x2.add(f64x2.mul(constant(5), rest), constant(6));
    series = withTerms(withTerms(withTerms(series, rest, 7), rest, 9), rest, 11);
    series = withTerms(withTerms(series, rest, 13), rest, 15);
    v128.store(at, v128.andnot(i64x2.add(series, i64x2.shl(shifted, 52)), f64x2.lt(power, constant(0))));
  }
}
