import { takeRows, zeroMatrix64, type Matrix } from '../matrix.js';

export interface Eigen {
  /** Descending. */
  readonly values: Float64Array;
  /** One unit eigenvector in each row. */
  readonly vectors: Matrix<Float64Array>;
}

interface Tridiagonal {
  readonly diagonal: Float64Array;
  /** `beside[i]` joins i and i + 1. */
  readonly beside: Float64Array;
  /** The unit vector of each reflection, to the right of the diagonal in the row that it cleared. */
  readonly reflections: Float64Array;
}

const MOST_SWEEPS = 100;

/** All eigenvalues and eigenvectors of a symmetric matrix, in float64, which tensors do not offer. */
export function symmetricEigen(matrix: Matrix<Float64Array>): Eigen {
  const form = tridiagonalize(matrix);
  const basis = basisOf(form);
  diagonalize(form, basis);
  const order = [...form.diagonal.keys()].sort((a, b) => form.diagonal[b] - form.diagonal[a]);
  return { values: Float64Array.from(order, (i) => form.diagonal[i]), vectors: takeRows(basis, order) };
}

/** The eigenvalues alone, descending, in a third of the time. */
export function symmetricEigenvalues(matrix: Matrix<Float64Array>): Float64Array {
  const form = tridiagonalize(matrix);
  diagonalize(form);
  return form.diagonal.sort().reverse();
}

function dotFrom(a: Float64Array, aRow: number, b: Float64Array, bRow: number, from: number, end: number): number {
  let sum = 0;
  for (let i = from; i < end; i++) sum += a[aRow + i] * b[bRow + i];
  return sum;
}

/** By Householder reflections I - 2 v vᵀ, on the upper triangle alone. */
function tridiagonalize({ rows: n, values }: Matrix<Float64Array>): Tridiagonal {
  const a = values.slice();
  const [diagonal, beside, w] = [0, 1, 2].map(() => new Float64Array(n));
  for (let k = 0; k < n; k++) {
    const [v, from] = [k * n, k + 1];
    diagonal[k] = a[v + k];
    const length = Math.sqrt(dotFrom(a, v, a, v, from, n));
    if (length === 0) continue;
    beside[k] = a[v + from] > 0 ? -length : length;
    a[v + from] -= beside[k];
    const norm = Math.sqrt(dotFrom(a, v, a, v, from, n));
    for (let i = from; i < n; i++) a[v + i] /= norm;
    // The rest becomes A - v wᵀ - w vᵀ, with w = 2 (A v - (vᵀ A v) v).
    w.fill(0);
    for (let i = from; i < n; i++) {
      const [row, twice] = [i * n, 2 * a[v + i]];
      let sum = a[row + i] * a[v + i];
      for (let j = i + 1; j < n; j++) {
        sum += a[row + j] * a[v + j];
        w[j] += a[row + j] * twice;
      }
      w[i] += 2 * sum;
    }
    const along = dotFrom(w, 0, a, v, from, n);
    for (let i = from; i < n; i++) w[i] -= along * a[v + i];
    for (let i = from; i < n; i++) {
      const [row, vi, wi] = [i * n, a[v + i], w[i]];
      for (let j = i; j < n; j++) a[row + j] -= vi * w[j] + wi * a[v + j];
    }
  }
  return { diagonal, beside, reflections: a };
}

/** Rows q such that the original matrix is Σ T[i][j] qᵢ qⱼᵀ. */
function basisOf({ diagonal: { length: n }, reflections: a }: Tridiagonal): Matrix<Float64Array> {
  const basis = zeroMatrix64(n, n);
  const q = basis.values;
  for (let row = 0; row < n; row++) {
    q[row * n + row] = 1;
    for (let k = row - 1; k >= 0; k--) {
      const twice = 2 * dotFrom(q, row * n, a, k * n, k + 1, n);
      for (let j = k + 1; j < n; j++) q[row * n + j] -= twice * a[k * n + j];
    }
  }
  return basis;
}

/** Implicit QR steps with Wilkinson's shift, from the bottom up. */
function diagonalize({ diagonal: d, beside: e }: Tridiagonal, basis?: Matrix<Float64Array>): void {
  const n = d.length;
  const negligible = Number.EPSILON * d.reduce((most, value, i) => Math.max(most, Math.abs(value) + Math.abs(e[i])), 0);
  for (let last = n - 1, sweeps = 0; last > 0; sweeps++) {
    if (Math.abs(e[last - 1]) <= negligible) {
      last--;
      sweeps = 0;
      continue;
    }
    if (sweeps > MOST_SWEEPS) throw new RangeError('The eigenvalues did not converge: the matrix is not finite.');
    let first = last - 1;
    while (first > 0 && Math.abs(e[first - 1]) > negligible) first--;
    const half = (d[last - 1] - d[last]) / 2;
    const shift = d[last] - e[last - 1] ** 2 / (half + (half < 0 ? -1 : 1) * Math.hypot(half, e[last - 1]));
    let x = d[first] - shift;
    let bulge = e[first];
    for (let k = first; k < last; k++) {
      const radius = Math.sqrt(x * x + bulge * bulge);
      const cos = radius === 0 ? 1 : x / radius;
      const sin = radius === 0 ? 0 : bulge / radius;
      if (k > first) e[k - 1] = radius;
      const mixed = sin * (d[k + 1] - d[k]) + 2 * cos * e[k];
      d[k] += sin * mixed;
      d[k + 1] -= sin * mixed;
      x = e[k] = cos * mixed - e[k];
      if (k + 1 < last) {
        bulge = sin * e[k + 1];
        e[k + 1] *= cos;
      }
      if (basis) rotateRows(basis.values, k * n, n, cos, sin);
    }
  }
}

function rotateRows(values: Float64Array, start: number, width: number, cos: number, sin: number): void {
  for (let upper = start, lower = start + width; upper < start + width; upper++, lower++) {
    const a = values[upper];
    const b = values[lower];
    values[upper] = cos * a + sin * b;
    values[lower] = cos * b - sin * a;
  }
}
