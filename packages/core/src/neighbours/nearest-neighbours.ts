import { rowOf, type Matrix } from '../matrix.js';
import type { Tensors } from '../tensors.js';
import { scanCloseness } from './closeness.js';
import { centroid, relativeTo, squaredDistance, squaredLength } from './geometry.js';

/** The neighbours of query q are at places q x k up to (q + 1) x k, nearest first. Of equals, the lower row is first. */
export interface Neighbours {
  /** As many as were asked for, or all candidates if there are fewer. */
  readonly k: number;
  readonly indices: Int32Array;
  readonly squaredDistances: Float64Array;
}

export interface NeighbourOptions {
  /** The candidates. Without them, the queries are searched, and none is its own neighbour. */
  readonly among?: Matrix;
  /** Where the queries are themselves rows of `among`: the row of each, which is then left out. */
  readonly ownRows?: ArrayLike<number>;
}

const FLOAT32_EPSILON = 2 ** -23;

/**
 * Exact Euclidean nearest neighbours. A float32 matrix product rules out most candidates, with room for its rounding;
 * the rest are measured in float64, so every back end gives the same answer. Time grows as queries x candidates.
 */
export function nearestNeighbours(
  tf: Tensors,
  queries: Matrix,
  wanted: number,
  { among, ownRows }: NeighbourOptions = {},
): Neighbours {
  const candidates = among ?? queries;
  if (candidates.columns !== queries.columns) throw new RangeError('Queries and candidates need the same columns.');
  const k = Math.max(0, Math.min(wanted, candidates.rows - (among && !ownRows ? 0 : 1)));
  const indices = new Int32Array(queries.rows * k);
  const squaredDistances = new Float64Array(queries.rows * k).fill(Infinity);
  const found = { k, indices, squaredDistances };
  if (k === 0) return found;

  const mean = centroid(candidates);
  // In units of the largest value, squares stay within the range of float32.
  const scale = 1 / (Math.max(largestMagnitude(candidates), largestMagnitude(queries)) || 1);
  const targets = relativeTo(candidates, mean, scale);
  const points = among ? relativeTo(queries, mean, scale) : targets;
  let reach = 0;
  for (let row = 0; row < targets.rows; row++) reach = Math.max(reach, squaredLength(rowOf(targets, row)));

  scanCloseness(tf, points, targets, (closeness, start, end) => {
    for (let query = start; query < end; query++) {
      const length = squaredLength(rowOf(points, query));
      const rounding = 2 * (points.columns + 4) * FLOAT32_EPSILON * (length + reach);
      const own = among ? (ownRows?.[query] ?? -1) : query;
      const row = closeness.subarray((query - start) * targets.rows, (query - start + 1) * targets.rows);
      let least = closenessOfSome(row, k + 1) - 2 * rounding;
      for (let candidate = 0; candidate < row.length; candidate++) {
        if (row[candidate] < least || candidate === own) continue;
        const farthest = insert(found, query, candidate, squaredDistance(queries, query, candidates, candidate));
        least = Math.max(least, length - farthest * scale * scale - rounding);
      }
    }
  });
  return found;
}

function largestMagnitude({ values }: Matrix): number {
  let largest = 0;
  for (let p = 0; p < values.length; p++) if (Math.abs(values[p]) > largest) largest = Math.abs(values[p]);
  return largest;
}

/** A value that at least `count` of the row's values reach: the least of the maxima of that many stretches. */
function closenessOfSome(row: Float32Array, count: number): number {
  if (row.length < count) return -Infinity;
  let least = Infinity;
  // Strided stretches, because neighbours often lie next to each other in the input.
  for (let first = 0; first < count; first++) {
    let most = -Infinity;
    for (let place = first; place < row.length; place += count) if (row[place] > most) most = row[place];
    if (most < least) least = most;
  }
  return least;
}

/** Keeps the candidate if it is among the query's nearest so far. Returns the squared distance of the last of those. */
function insert({ k, indices, squaredDistances }: Neighbours, query: number, index: number, distance: number): number {
  const first = query * k;
  const last = first + k - 1;
  if (distance < squaredDistances[last]) {
    let place = last;
    for (; place > first && squaredDistances[place - 1] > distance; place--) {
      squaredDistances[place] = squaredDistances[place - 1];
      indices[place] = indices[place - 1];
    }
    squaredDistances[place] = distance;
    indices[place] = index;
  }
  return squaredDistances[last];
}

/** The share of all neighbours in `before` that the same query also has in `after`; 1 if there are none. */
export function shareOfNeighboursKept(before: Neighbours, after: Neighbours): number {
  const { k, indices } = before;
  let kept = 0;
  for (let first = 0; first < indices.length; first += k) {
    for (let a = first; a < first + k; a++) {
      for (let b = first; b < first + k; b++) if (indices[a] === after.indices[b]) kept++;
    }
  }
  return indices.length > 0 ? kept / indices.length : 1;
}
