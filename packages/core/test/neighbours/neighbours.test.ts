import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  centroid,
  kMeans,
  nearestCentres,
  nearestNeighbours,
  placesByGroup,
  Random,
  rowOf,
  sampleKeepingRare,
  shareOfNeighboursKept,
  squaredDistance,
  takeRows,
  type Matrix,
} from '../../src/index.js';
import { pointsAndCentres } from './points-and-centres.js';

const matrix = (rows: number, columns: number, value: (row: number, column: number) => number): Matrix => ({
  rows,
  columns,
  values: Float32Array.from({ length: rows * columns }, (_, p) => value(Math.floor(p / columns), p % columns)),
});

function plainNeighbours(queries: Matrix, among: Matrix, k: number, own: (query: number) => number) {
  return Array.from({ length: queries.rows }, (_, query) =>
    Array.from({ length: among.rows }, (_, index) => ({
      index,
      distance: squaredDistance(queries, query, among, index),
    }))
      .filter(({ index }) => index !== own(query))
      .sort((a, b) => a.distance - b.distance || a.index - b.index)
      .slice(0, k),
  ).flat();
}

describe('nearestNeighbours', () => {
  test('equals a plain search, with ties, far from the origin and at any scale', () => {
    const shapes = fc.record({
      rows: fc.integer({ min: 1, max: 60 }),
      columns: fc.integer({ min: 1, max: 8 }),
      k: fc.integer({ min: 0, max: 70 }),
      offset: fc.constantFrom(0, 1e4),
      scale: fc.constantFrom(1, 1e-25, 1e25),
      ties: fc.boolean(),
      mode: fc.constantFrom('self', 'others', 'own rows'),
      seed: fc.nat(),
    });
    const property = fc.property(shapes, ({ rows, columns, k, offset, scale, ties, mode, seed }) => {
      const random = new Random(seed);
      const value = (row: number) => scale * ((row % 2) * offset + (ties ? random.integer(3) : random.normal()));
      const among = matrix(rows, columns, value);
      const ownRows = random.sample(rows, 7);
      const [queries, options, own] = {
        self: [among, {}, (query) => query],
        others: [matrix(9, columns, value), { among }, () => -1],
        'own rows': [takeRows(among, ownRows), { among, ownRows }, (query) => ownRows[query]],
      }[mode];
      const found = nearestNeighbours(queries, k, options);
      const expected = plainNeighbours(queries, among, k, own);
      expect([...found.indices]).toEqual(expected.map(({ index }) => index));
      expect([...found.squaredDistances]).toEqual(expected.map(({ distance }) => distance));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test.each([4, 300])('finds %i neighbours over several blocks of queries and of candidates', (k) => {
    const random = new Random(2);
    // Wide rows make short blocks. The last candidates are copies of the first, and must lose their ties.
    const distinct = matrix(300, 257, (row) => random.normal() + (row % 5));
    const points = takeRows(
      distinct,
      Array.from({ length: 330 }, (_, row) => row % 300),
    );
    const { indices, squaredDistances } = nearestNeighbours(points, k);
    const expected = plainNeighbours(points, points, k, (query) => query);
    expect(indices.join()).toBe(expected.map(({ index }) => index).join());
    expect(squaredDistances.join()).toBe(expected.map(({ distance }) => distance).join());
  });

  test('is exact beside a query so far off that the squares of the others underflow', () => {
    const random = new Random(5);
    const [among, queries] = [
      matrix(200, 3, () => random.normal()),
      matrix(6, 3, (row) => (row ? random.normal() : 1e30)),
    ];
    const expected = plainNeighbours(queries, among, 5, () => -1);
    expect([...nearestNeighbours(queries, 5, { among }).indices]).toEqual(expected.map(({ index }) => index));
  });

  test('is exact where neighbours lie a few steps apart on the grid of 16 bits', () => {
    const random = new Random(6);
    const points = matrix(400, 30, (row) => random.normal() + (row % 2) * 1e4);
    const expected = plainNeighbours(points, points, 3, (query) => query);
    expect([...nearestNeighbours(points, 3).indices]).toEqual(expected.map(({ index }) => index));
  });

  test('counts the neighbours that are kept', () => {
    const line = (...places: number[]) =>
      nearestNeighbours(
        matrix(places.length, 1, (row) => places[row]),
        1,
      );
    expect(shareOfNeighboursKept(line(0, 1, 5, 6), line(0, 1, 3, 6))).toBe(0.75);
  });
});

test('the nearest centre is nearest to within the rounding of float32', () => {
  const property = fc.property(pointsAndCentres(900), ({ points, centres, distances, unit }) => {
    const { clusters, squaredDistances } = nearestCentres(points, centres);
    expect([...squaredDistances]).toEqual(distances.map((row, point) => row[clusters[point]]));
    const excess = distances.map((row, point) => squaredDistances[point] - Math.min(...row));
    expect(Math.max(...excess) / unit).toBeLessThan(1e-5);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

describe('kMeans', () => {
  test('finds separate clusters, and each centre is the mean of its points', () => {
    const random = new Random(3);
    const points = matrix(600, 4, (row, c) => 1000 + (c === row % 3 ? 50 : 0) + random.normal());
    const { centres, clusters, sizes, meanSquaredDistance } = kMeans(points, 3, random);
    expect([...sizes]).toEqual([200, 200, 200]);
    expect(meanSquaredDistance).toBeCloseTo(4, 0);
    placesByGroup(clusters, 3).forEach((rows, cluster) => {
      expect(new Set(rows.map((row) => row % 3)).size).toBe(1);
      expect(rowOf(centres, cluster)).toEqual(Float32Array.from(centroid(takeRows(points, rows))));
    });
    expect(nearestCentres(points, centres).clusters).toEqual(clusters);
  });

  test('gives no more clusters than there are distinct points', () => {
    const { sizes } = kMeans(
      matrix(30, 2, (row) => row % 2),
      5,
      new Random(1),
    );
    expect([...sizes]).toEqual([15, 15]);
  });
});

describe('sampleKeepingRare', () => {
  const random = new Random(4);
  const isRare = (row: number) => row % 500 === 0;
  const points = matrix(30_000, 10, (row, c) => (c === (isRare(row) ? 9 : row % 4) ? 10 : 0) + random.normal());

  test.each([1, 2, 3])('keeps a type of 0.2%%, and its weights undo the bias (seed %i)', (seed) => {
    const { rows, weights } = sampleKeepingRare(points, 1000, new Random(seed));
    expect(rows.length).toBeGreaterThan(990);
    expect(rows.length).toBeLessThanOrEqual(1000);
    // A plain sample would hold 2.
    expect(rows.filter(isRare).length).toBeGreaterThanOrEqual(12);
    expect(weights.reduce((a, b) => a + b) / points.rows).toBeCloseTo(1, 1);
    expect(Math.abs(centroid(takeRows(points, rows), weights)[9] - centroid(points)[9])).toBeLessThan(0.1);
  });

  test('samples points that are all alike', () => {
    const { rows, weights } = sampleKeepingRare(
      matrix(1000, 2, () => 7),
      100,
      new Random(1),
    );
    expect(rows.length).toBe(100);
    expect(weights[0]).toBeCloseTo(10, 3);
  });
});
