import { smallEigen } from './small-eigen';
import { product32 } from './strip';

/**
 * Solves X S + S X + ridge X = D for a symmetric S, given in f64 and overwritten. D is f32, and is replaced by X, or by
 * NaN if S is not finite. Along the axes of S that is one division for each entry. D has room for three more rows and
 * eight more values, and `work` for 32 (n + 4)² bytes.
 */
export function solveLyapunov(s: usize, d: usize, n: usize, ridge: f64, work: usize): void {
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
