import { takeRows, type Matrix } from '../matrix.js';
import type { Random } from '../random.js';
import type { Tensors } from '../tensors.js';
import { scanCloseness } from './closeness.js';
import { squaredDistance } from './geometry.js';

export interface Assignment {
  /** The nearest centre of each point. */
  readonly clusters: Int32Array;
  readonly squaredDistances: Float64Array;
}

/** Each centre is the mean of its cluster. Distances are to the centres as they were before that last update. */
export interface KMeans extends Assignment {
  readonly centres: Matrix;
  /** A cluster can be empty; its centre then stays where it was. */
  readonly sizes: Int32Array;
  readonly meanSquaredDistance: number;
}

/** Starting centres are drawn from this many points for each, since drawing them costs more than all the updates. */
const CANDIDATES_PER_CENTRE = 8;
const LEAST_CANDIDATES = 400;

export function nearestCentres(tf: Tensors, points: Matrix, centres: Matrix): Assignment {
  const clusters = new Int32Array(points.rows);
  const squaredDistances = new Float64Array(points.rows);
  const count = centres.rows;
  scanCloseness(tf, points, centres, (closeness, start, end) => {
    for (let point = start, first = 0; point < end; point++, first += count) {
      let best = 0;
      let most = closeness[first];
      for (let centre = 1; centre < count; centre++) {
        if (closeness[first + centre] > most) most = closeness[first + (best = centre)];
      }
      clusters[point] = best;
      squaredDistances[point] = squaredDistance(points, point, centres, best);
    }
  });
  return { clusters, squaredDistances };
}

/** k-means++: each next centre is drawn in proportion to the squared distance from those so far. */
export function spreadCentres(points: Matrix, count: number, random: Random): Matrix {
  const pool = takeRows(points, random.sample(points.rows, Math.max(LEAST_CANDIDATES, CANDIDATES_PER_CENTRE * count)));
  const gaps = new Float64Array(pool.rows).fill(Infinity);
  const chosen = [random.integer(pool.rows)];
  while (chosen.length < count) {
    const latest = chosen[chosen.length - 1];
    let total = 0;
    for (let row = 0; row < pool.rows; row++) {
      total += gaps[row] = Math.min(gaps[row], squaredDistance(pool, row, pool, latest));
    }
    if (!(total > 0)) break;
    let next = 0;
    for (let rest = random.uniform() * total; next < pool.rows - 1 && (rest -= gaps[next]) >= 0;) next++;
    chosen.push(next);
  }
  return takeRows(pool, chosen);
}

/** One of Lloyd's steps: assigns the points, and moves each centre to the mean of its cluster. */
export function improveCentres(tf: Tensors, points: Matrix, start: Matrix): KMeans {
  const { rows, columns, values } = points;
  const { clusters, squaredDistances } = nearestCentres(tf, points, start);
  const sums = new Float64Array(start.values.length);
  const sizes = new Int32Array(start.rows);
  let total = 0;
  for (let point = 0; point < rows; point++) {
    const first = clusters[point] * columns;
    sizes[clusters[point]]++;
    total += squaredDistances[point];
    for (let c = 0; c < columns; c++) sums[first + c] += values[point * columns + c];
  }
  const centres = { ...start, values: start.values.slice() };
  for (let centre = 0; centre < start.rows; centre++) {
    if (sizes[centre] === 0) continue;
    for (let p = centre * columns; p < (centre + 1) * columns; p++) centres.values[p] = sums[p] / sizes[centre];
  }
  return { centres, clusters, squaredDistances, sizes, meanSquaredDistance: total / rows };
}

/** k-means from a k-means++ start. There are fewer than `count` clusters if too few points differ. */
export function kMeans(tf: Tensors, points: Matrix, count: number, random: Random, iterations: number = 8): KMeans {
  if (points.rows === 0) throw new RangeError('k-means needs at least one point.');
  let result = improveCentres(tf, points, spreadCentres(points, count, random));
  for (let done = 1; done < iterations; done++) result = improveCentres(tf, points, result.centres);
  return result;
}
