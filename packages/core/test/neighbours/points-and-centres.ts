import fc from 'fast-check';
import { Random, squaredDistance, type Matrix } from '../../src/index.js';

/** Random points and centres at extreme scales and offsets, with their plain squared distances and the size of a typical one. */
export const pointsAndCentres = (mostRows: number) =>
  fc
    .record({
      rows: fc.constantFrom(1, 6, mostRows),
      count: fc.integer({ min: 1, max: 99 }),
      columns: fc.integer({ min: 1, max: 33 }),
      offset: fc.constantFrom(0, 1e3),
      scale: fc.constantFrom(1, 1e-15, 1e15),
      seed: fc.nat(),
    })
    .map(({ rows, count, columns, offset, scale, seed }) => {
      const random = new Random(seed);
      const [points, centres] = [rows, count].map((length): Matrix => {
        const values = Float32Array.from({ length: length * columns }, () => scale * (offset + random.normal()));
        return { rows: length, columns, values };
      });
      return { points, centres, distances: distancesOf(points, centres), unit: columns * scale ** 2, random };
    });

export const distancesOf = (points: Matrix, centres: Matrix) =>
  Array.from({ length: points.rows }, (_, row) =>
    Array.from({ length: centres.rows }, (_, centre) => squaredDistance(points, row, centres, centre)),
  );
