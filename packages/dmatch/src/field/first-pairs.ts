import {
  placeOfLargest,
  rowOf,
  scanCloseness,
  sliceRows,
  squaredDistance,
  zeroMatrix,
  type Matrix,
  type Tensors,
} from '@unbatch/core';
import type { Layout, Pair } from './grow-match.js';

const CLOSEST_PAIRS = 4;
const AGREEING_PAIRS = 3;
/** k-means++ draws the first landmarks far apart, so this many of them stand for all types. */
const TRIED_LANDMARKS = 12;

function lowest(values: ArrayLike<number>, count: number): number[] {
  return Array.from(values, (_, place) => place)
    .sort((a, b) => values[a] - values[b])
    .slice(0, count);
}

/** The few landmarks that lie nearest to a partner. A batch effect seldom points from one type to another. */
export function closestPairs(distances: Matrix<Float64Array>): Pair[] {
  const pairs = Array.from({ length: distances.rows }, (_, i): Pair => {
    const row = rowOf(distances, i);
    return [i, row.indexOf(Math.min(...row))];
  });
  const misses = pairs.map(([i, j]) => rowOf(distances, i)[j]);
  return lowest(misses, CLOSEST_PAIRS).map((i) => pairs[i]);
}

/** The weight of each of the batch's landmarks when types are counted: those of one type share about one vote. */
export function votesOf({ withinBatch, squaredRadius }: Layout): Float64Array {
  return Float64Array.from({ length: withinBatch.rows }, (_, i) => {
    return 1 / rowOf(withinBatch, i).reduce((sum, distance) => sum + Math.exp(-distance / squaredRadius), 0);
  });
}

/** The few pairs whose shift brings the most types onto a partner, however long that shift is. */
export function agreeingPairs(tf: Tensors, layout: Layout): Pair[] {
  const { batch, reference, squaredRadius } = layout;
  const { rows, columns, values: from } = batch.centres;
  const { rows: partners, values: to } = reference.centres;
  const shifts = zeroMatrix(rows * partners, columns);
  for (let i = 0, p = 0; i < rows; i++) {
    for (let j = 0; j < partners; j++) {
      for (let c = 0; c < columns; c++) shifts.values[p++] = to[j * columns + c] - from[i * columns + c];
    }
  }
  const votes = votesOf(layout);
  const tried = sliceRows(shifts, 0, Math.min(rows, TRIED_LANDMARKS) * partners);
  const disagreement = new Float64Array(tried.rows);
  scanCloseness(tf, tried, shifts, (closeness, start, end) => {
    for (let pair = start; pair < end; pair++) {
      const offset = (pair - start) * shifts.rows;
      for (let i = 0; i < rows; i++) {
        const best = placeOfLargest(closeness, offset + i * partners, offset + (i + 1) * partners) - offset;
        disagreement[pair] -= votes[i] * Math.exp(-squaredDistance(shifts, pair, shifts, best) / squaredRadius);
      }
    }
  });
  return lowest(disagreement, AGREEING_PAIRS).map((pair) => [Math.floor(pair / partners), pair % partners]);
}
