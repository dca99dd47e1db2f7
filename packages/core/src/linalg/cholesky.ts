import type { Matrix } from '../matrix.js';

/** A pivot that rounding has eaten keeps this share of its diagonal entry, so that the solution stays finite. */
const LEAST_PIVOT = 1e-9;

/** Solves A X = B in place of B, for a positive definite A, whose lower triangle becomes its Cholesky factor. */
export function solvePositiveDefinite(system: Matrix<Float64Array>, sides: Matrix<Float64Array>): void {
  const { rows: n, values: a } = system;
  const { columns, values: x } = sides;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = a[i * n + j];
      for (let k = 0; k < j; k++) rest -= a[i * n + k] * a[j * n + k];
      a[i * n + j] = j < i ? rest / a[j * n + j] : Math.sqrt(Math.max(rest, LEAST_PIVOT * a[i * n + i]));
    }
  }
  const subtract = (row: number, other: number, factor: number): void => {
    for (let c = 0; c < columns; c++) x[row * columns + c] -= factor * x[other * columns + c];
  };
  const divide = (row: number): void => {
    for (let c = 0; c < columns; c++) x[row * columns + c] /= a[row * n + row];
  };
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < i; k++) subtract(i, k, a[i * n + k]);
    divide(i);
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let k = i + 1; k < n; k++) subtract(i, k, a[k * n + i]);
    divide(i);
  }
}
