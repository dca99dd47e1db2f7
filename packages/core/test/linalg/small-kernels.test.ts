import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  columnOf,
  distanceTable,
  dot,
  inFloat32,
  placesOfLeastSums,
  product,
  Random,
  rowOf,
  squaredDistance,
  symmetricEigen,
  zeroMatrix64,
} from '../../src/index.js';

const table = (rows: number, columns: number, value: (row: number, column: number) => number) => ({
  rows,
  columns,
  values: Float64Array.from({ length: rows * columns }, (_, p) => value(Math.floor(p / columns), p % columns)),
});
const size = fc.integer({ min: 1, max: 19 });
const holds = (property) => fc.assert(property, { seed: 1, numRuns: 150 });

test('distances and products equal plain ones to the bit, from either precision', () =>
  holds(
    fc.property(size, size, size, fc.boolean(), fc.nat(), (rows, others, columns, isSingle, seed) => {
      const random = new Random(seed);
      const [first, b, c] = [
        [rows, columns],
        [others, columns],
        [columns, others],
      ].map(([n, m]) => table(n, m, () => random.normal()));
      const a = isSingle ? inFloat32(first) : first;
      expect(distanceTable(a, b)).toEqual(table(rows, others, (i, j) => squaredDistance(a, i, b, j)));
      expect(distanceTable(b, a)).toEqual(table(others, rows, (j, i) => squaredDistance(b, j, a, i)));
      expect(product(a, c)).toEqual(table(rows, others, (i, j) => dot(rowOf(a, i), columnOf(c, j))));
    }),
  ));

test('the least sum of two rows is found at its first place', () =>
  holds(
    fc.property(size, size, size, fc.nat(), (rows, others, columns, seed) => {
      const random = new Random(seed);
      const [a, b] = [rows, others].map((n) => table(n, columns, () => random.integer(5)));
      const expected = table(rows, others, (i, j) => {
        const sums = rowOf(a, i).map((value, c) => value + rowOf(b, j)[c]);
        return sums.indexOf(Math.min(...sums));
      });
      expect([...placesOfLeastSums(a, b)]).toEqual([...expected.values]);
    }),
  ));

test('a matrix that is not finite has no eigenvalues', () => {
  expect(() => symmetricEigen(table(3, 3, (row, column) => (row === column ? NaN : 1)))).toThrow(/not finite/);
});

test('tables that do not fit together are refused', () => {
  const [a, b] = [zeroMatrix64(2, 3), zeroMatrix64(2, 4)];
  for (const combine of [distanceTable, product, placesOfLeastSums]) expect(() => combine(a, b)).toThrow(RangeError);
});
