import { type Matrix } from '@unbatch/core';

/** Stands in for zero under a division. Merges work in units of the data's spread, so it is small for any data. */
export const TINY = 1e-9;
/** The least squared radius of a cluster. Below it, float32 could not tell the centres apart. */
export const LEAST_SQUARED_RADIUS = 1e-5;

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(most, value));
}

export function difference(a: Float64Array, b: ArrayLike<number>): Float64Array {
  const result = new Float64Array(a.length);
  for (let c = 0; c < a.length; c++) result[c] = a[c] - b[c];
  return result;
}

/** One vector as a matrix, so that it can be measured against the rows of another. */
export function asRow(values: Float64Array): Matrix<Float64Array> {
  return { rows: 1, columns: values.length, values };
}

export function leastOfColumns({ columns, values }: Matrix<Float64Array>): Float64Array {
  const least = values.slice(0, columns);
  for (let start = 0; start < values.length; start += columns) {
    for (let j = 0; j < columns; j++) if (values[start + j] < least[j]) least[j] = values[start + j];
  }
  return least;
}

/** base + share x step. */
export function stepped({ rows, columns, values: base }: Matrix, { values: step }: Matrix, share: number = 1): Matrix {
  const values = new Float32Array(base.length);
  for (let p = 0; p < values.length; p++) values[p] = base[p] + share * step[p];
  return { rows, columns, values };
}

/** Solves A X = B in place of B, for a positive definite A, whose lower triangle becomes its Cholesky factor. */
export function solvePositiveDefinite(system: Matrix<Float64Array>, sides: Matrix<Float64Array>): void {
  const { rows: n, values: a } = system;
  const { columns, values: x } = sides;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = a[i * n + j];
      for (let k = 0; k < j; k++) rest -= a[i * n + k] * a[j * n + k];
      a[i * n + j] = j < i ? rest / a[j * n + j] : Math.sqrt(Math.max(rest, TINY * a[i * n + i]));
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
