import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  columnOf,
  distanceTable,
  dot,
  inFloat32,
  LaneRows,
  placesOfLeastSums,
  product,
  Random,
  rowOf,
  squaredDistance,
  symmetricEigen,
  withScratch,
  zeroMatrix,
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

describe('LaneRows', () => {
  const FIRST = 5;

  test('sums, crosses and adds as plain loops do', () =>
    holds(
      fc.property(fc.constantFrom(0, 1, 7, 1100), size, size, fc.nat(), (count, columns, width, seed) => {
        const random = new Random(seed);
        // Small whole numbers, whose sums are exact in any order.
        const small = () => random.integer(7) - 3;
        const [rows, leading] = [count + 9, 1 + random.integer(columns)];
        const [x, y, slope] = [
          [rows, columns],
          [rows, width],
          [leading, width],
        ].map(([n, m]) => inFloat32(table(n, m, small)));
        const [origin, otherOrigin, vector] = [leading, width, 1 + random.integer(width)].map(
          (n) => table(1, n, small).values,
        );
        const own = [...random.sample(rows, count)];
        const members = { rows: Int32Array.from(own, (row) => row + FIRST), shares: Float32Array.from(own, small) };
        const weighted = (value: (row: number) => number) => dot(members.shares, own.map(value));
        const shares = new Float32Array(rows);
        own.forEach((row, member) => (shares[row] = members.shares[member]));

        withScratch((lane) => {
          const [points, sums] = [x, y].map((matrix) => new LaneRows(lane, matrix, FIRST));
          expect(points.sum(members)).toEqual(table(1, columns, (_, c) => weighted((row) => rowOf(x, row)[c])).values);
          expect(points.crossProducts(members, origin, sums, otherOrigin)()).toEqual(
            table(leading, width, (i, j) =>
              weighted((row) => (rowOf(x, row)[i] - origin[i]) * (rowOf(y, row)[j] - otherOrigin[j])),
            ),
          );
          sums.add(members, vector);
          sums.addSloped(members, points, origin, slope);
          const expected = table(rows, width, (row, c) => {
            const sloped = dot(
              origin.map((value, i) => rowOf(x, row)[i] - value),
              columnOf(slope, c),
            );
            return rowOf(y, row)[c] + shares[row] * ((vector[c] ?? 0) + sloped);
          });
          expect(sums.copy().values.join()).toBe(expected.values.join());
        });
      }),
    ));

  test('refuses rows and columns that it does not have', () =>
    withScratch((lane) => {
      const matrix = new LaneRows(lane, zeroMatrix(3, 2), FIRST);
      const member = (row: number) => ({ rows: Int32Array.of(row), shares: Float32Array.of(1) });
      for (const row of [FIRST - 1, FIRST + 3]) expect(() => matrix.sum(member(row))).toThrow('not all in the matrix');
      expect(() => matrix.add(member(FIRST), new Float64Array(3))).toThrow('has 2 columns, not 3');
    }));
});
