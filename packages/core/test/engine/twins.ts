import fc from 'fast-check';
import { forEachChunk, zeroMatrix, type SparseMatrix } from '../../src/index.js';

export const SEEDED = { seed: 20, numRuns: 60 };

export const matrixOf = (rows: number[][], columns = rows[0].length) => ({
  rows: rows.length,
  columns,
  values: Float32Array.from(rows.flat()),
});

export const rowsOf = ({ rows, columns, values }) =>
  Array.from({ length: rows }, (_, row) => [...values.subarray(row * columns, (row + 1) * columns)]);

export async function toDense(matrix: SparseMatrix) {
  const dense = zeroMatrix(matrix.cellCount, matrix.geneCount);
  await forEachChunk(matrix, ({ firstCell, cellCount, offsets, genes, values }) => {
    for (let cell = 0; cell < cellCount; cell++) {
      for (let i = offsets[cell]; i < offsets[cell + 1]; i++) {
        dense.values[(firstCell + cell) * dense.columns + genes[i]] = values[i];
      }
    }
  });
  return dense;
}

/** Mostly zeros, with values on both sides of what fits a byte. */
export const value = fc.oneof(
  { weight: 6, arbitrary: fc.constant(0) },
  { weight: 3, arbitrary: fc.integer({ min: 1, max: 9 }) },
  { weight: 1, arbitrary: fc.constantFrom(254, 255, 256, 70_000, 0.25, 3.5) },
);

export const batches = fc.integer({ min: 1, max: 40 }).chain((genes) => {
  const cell = fc.array(value, { minLength: genes, maxLength: genes });
  return fc.array(fc.array(cell, { minLength: 1, maxLength: 12 }), { minLength: 1, maxLength: 3 });
});

export const product = (a: number[][], b: number[][]) =>
  a.map((row) => b[0].map((_, c) => row.reduce((sum, x, k) => sum + x * b[k][c], 0)));

export const flip = (a: number[][]) => a[0].map((_, c) => a.map((row) => row[c]));

export const meansOf = (a: number[][]) => flip(a).map((column) => column.reduce((sum, x) => sum + x) / a.length);

export function centre(a: number[][]) {
  const means = meansOf(a);
  return a.map((row) => row.map((x, c) => x - means[c]));
}

export const largestGap = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  a.length === b.length ? Array.from(a).reduce((most, x, i) => Math.max(most, Math.abs(x - b[i])), 0) : Infinity;
