import { zeroMatrix, type FloatArray, type Matrix } from '../matrix.js';

/** Between row `i` of `a` and row `j` of `b`, in float64. */
export function squaredDistance(a: Matrix<FloatArray>, i: number, b: Matrix<FloatArray>, j: number): number {
  const { columns, values: left } = a;
  const right = b.values;
  let sum = 0;
  for (let p = i * columns, q = j * columns, end = p + columns; p < end; p++, q++) {
    const difference = left[p] - right[q];
    sum += difference * difference;
  }
  return sum;
}

export function squaredLength(vector: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < vector.length; i++) sum += vector[i] * vector[i];
  return sum;
}

/** The weighted mean of the rows; zero if they weigh nothing. */
export function centroid({ rows, columns, values }: Matrix<FloatArray>, weights?: ArrayLike<number>): Float64Array {
  const sums = new Float64Array(columns);
  let total = 0;
  for (let row = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1;
    total += weight;
    for (let c = 0; c < columns; c++) sums[c] += weight * values[row * columns + c];
  }
  return total > 0 ? sums.map((sum) => sum / total) : sums;
}

/** (row - origin) x scale for every row. */
export function relativeTo(points: Matrix, origin: ArrayLike<number>, scale: number = 1): Matrix {
  const { rows, columns, values } = points;
  const moved = zeroMatrix(rows, columns);
  for (let start = 0; start < values.length; start += columns) {
    for (let c = 0; c < columns; c++) moved.values[start + c] = (values[start + c] - origin[c]) * scale;
  }
  return moved;
}

/** The rows of `upper`, then those of `lower`. */
export function stackRows(upper: Matrix, lower: Matrix): Matrix {
  const stacked = zeroMatrix(upper.rows + lower.rows, upper.columns);
  stacked.values.set(upper.values);
  stacked.values.set(lower.values, upper.values.length);
  return stacked;
}

/** For each group from 0 up to `count`, the places that hold it, ascending. Negative groups are left out. */
export function placesByGroup(groups: ArrayLike<number>, count: number): Int32Array[] {
  const sizes = new Int32Array(count);
  for (let place = 0; place < groups.length; place++) if (groups[place] >= 0) sizes[groups[place]]++;
  const places = Array.from(sizes, (size) => new Int32Array(size));
  for (let place = groups.length - 1; place >= 0; place--) {
    if (groups[place] >= 0) places[groups[place]][--sizes[groups[place]]] = place;
  }
  return places;
}
