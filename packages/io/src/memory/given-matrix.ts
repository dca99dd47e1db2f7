import { InputError, type Matrix } from '@unbatch/core';

/** A dense matrix with cells in rows: row after row in one array, or an array of rows. */
export type DenseInput =
  | { readonly rows: number; readonly columns: number; readonly values: ArrayLike<number> }
  | readonly ArrayLike<number>[];

function flatten(
  rows: readonly ArrayLike<number>[],
  what: string,
): { rows: number; columns: number; values: ArrayLike<number> } {
  const columns = rows[0]?.length ?? 0;
  const values = new Float32Array(rows.length * columns);
  rows.forEach((row, place) => {
    if (row?.length !== columns) {
      throw new InputError(
        `row ${place} of ${what} does not have ${columns} values, as row 0 has.`,
        'Give every row the same length.',
      );
    }
    for (let column = 0; column < columns; column++) values[place * columns + column] = numberOrNaN(row[column]);
  });
  return { rows: rows.length, columns, values };
}

/** A typed array would turn null into 0 and "1" into 1 without a word. */
const numberOrNaN = (value: unknown): number => (typeof value === 'number' ? value : NaN);

/** Checks the shape and the values. A Float32Array is used as it is, and never changed. */
export function denseMatrixOf(given: DenseInput, what: string): Matrix {
  const { rows, columns, values } = Array.isArray(given) ? flatten(given, what) : ((given ?? {}) as Matrix);
  if (!(
    Number.isInteger(rows) &&
    Number.isInteger(columns) &&
    rows > 0 &&
    columns > 0 &&
    values?.length === rows * columns
  )) {
    throw new InputError(
      `${what} is empty or not a matrix.`,
      'Give an array of rows, or { rows, columns, values } with rows x columns values.',
    );
  }
  const floats = values instanceof Float32Array ? values : Float32Array.from(values, numberOrNaN);
  const bad = floats.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) {
    throw new InputError(
      `row ${Math.floor(bad / columns)}, column ${bad % columns} of ${what} is not a finite number.`,
      'Remove that cell, or replace the value.',
    );
  }
  return { rows, columns, values: floats };
}
