// The steps of ../src/linalg/reshape.ts, which explains them. Matrices are n x n.
import { smallEigen } from './small-eigen';
import { product32 } from './strip';

/**
 * Solves X S + S X + ridge X = D for a symmetric S, given in f64 and overwritten. D is f32, and is replaced by X, or by
 * NaN if S is not finite. Along the axes of S that is one division for each entry. D has room for three more rows and
 * eight more values, and `work` for 32 (n + 4)² bytes.
 */
function solveLyapunov(s: usize, d: usize, n: usize, ridge: f64, work: usize): void {
  const room = ((n + 4) * (n + 4)) << 2;
  const variances = work;
  const vectors = variances + (n << 3);
  const axes = work + 2 * room;
  const back = axes + room;
  const half = back + room;
  const turned = half + room;
  if (!smallEigen(s, n, variances, vectors, n, axes)) return memory.fill(d, 0xff, (n * n) << 2);
  for (let i: usize = 0; i < n; i++) {
    for (let j: usize = 0; j < n; j++) {
      const value = <f32>load<f64>(vectors + ((i * n + j) << 3));
      store<f32>(axes + ((i * n + j) << 2), value);
      store<f32>(back + ((j * n + i) << 2), value);
    }
  }
  product32(axes, d, n, n, n, false, half);
  product32(half, back, n, n, n, false, turned);
  for (let i: usize = 0, at = turned; i < n; i++) {
    const own = load<f64>(variances + (i << 3)) + ridge;
    for (let j: usize = 0; j < n; j++, at += 4)
      store<f32>(at, <f32>(load<f32>(at) / (own + load<f64>(variances + (j << 3)))));
  }
  product32(back, turned, n, n, n, false, half);
  product32(half, axes, n, n, n, false, d);
}

/** Adds `share` of a covariance to `sum`, as it is around a place that lies `away` from its own mean. All are f64. */
export function addCovariance(within: usize, away: usize, n: usize, share: f64, sum: usize): void {
  for (let i: usize = 0; i < n << 3; i += 8) {
    const own = load<f64>(away + i);
    for (let j: usize = 0; j < n << 3; j += 8, within += 8, sum += 8) {
      store<f64>(sum, load<f64>(sum) + share * (load<f64>(within) + own * load<f64>(away + j)));
    }
  }
}

/** Stands in for zero under a division. */
const TINY: f64 = 1e-9;

/** The share of a change of covariance that the sampling error of one point would explain. `size` is the trace of S. */
function chanceIn(change: usize, s: usize, n: usize, size: f64): f64 {
  const least = TINY * size * (TINY * size);
  let seen: f64 = 0;
  let byChance: f64 = 0;
  for (let i: usize = 0, p: usize = 0; i < n; i++) {
    const own = load<f64>(s + ((i * (n + 1)) << 3));
    for (let j: usize = 0; j < n; j++, p++) {
      const precision = 1 / (own * load<f64>(s + ((j * (n + 1)) << 3)) + least);
      const difference = <f64>load<f32>(change + (p << 2));
      const covariance = load<f64>(s + (p << 3));
      seen += difference * difference * precision;
      // The variance of a sample covariance of Gaussian values.
      byChance += 1 + covariance * covariance * precision;
    }
  }
  return byChance / seen;
}

/**
 * `from`, times `factor`, and `to` are f64, and the first is overwritten. Leaves two f64 in `report`: the growth, and the
 * credible share. If that is above 0, the stretch is left in `out`. That and `work` have the room that `solveLyapunov` asks for.
 */
export function reshape(
  from: usize,
  factor: f64,
  to: usize,
  n: usize,
  doubt: f64,
  ridge: f64,
  report: usize,
  out: usize,
  work: usize,
): void {
  let size = TINY;
  let sizeChange: f64 = 0;
  for (let at: usize = 0; at < (n * n) << 3; at += (n + 1) << 3) {
    size += (factor * load<f64>(from + at) + load<f64>(to + at)) / 2;
    sizeChange += load<f64>(to + at) - factor * load<f64>(from + at);
  }
  const ratio = sizeChange / size;
  const growth = ratio / 2 + (ratio * ratio) / 8;
  for (let at: usize = 0; at < (n * n) << 3; at += 8) {
    const a = factor * load<f64>(from + at);
    const b = load<f64>(to + at);
    store<f64>(from + at, (a + b) / 2);
    store<f32>(out + (at >> 1), <f32>(b - a - ratio * ((a + b) / 2)));
  }
  const credible = 1 - doubt * chanceIn(out, from, n, size);
  store<f64>(report, growth);
  store<f64>(report, credible, 8);
  if (!(credible > 0)) return;

  solveLyapunov(from, out, n, (2 * ridge * size) / <f64>n, work);
  product32(out, out, n, n, n, false, work);
  for (let at: usize = 0; at < (n * n) << 2; at += 4) {
    const series = <f64>load<f32>(out + at) + (credible * <f64>load<f32>(work + at)) / 2;
    store<f32>(out + at, <f32>((1 + growth) * credible * series));
  }
}
