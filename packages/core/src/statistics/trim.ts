import { columnOf, indicesWhere, type FloatArray, type Matrix } from '../matrix.js';
import { momentsOf, whiteningOf, type Moments } from './moments.js';
import { quantileOf } from './ranks.js';

/** Each step shrinks the ellipse, so they end by themselves, after about five. */
const MOST_STEPS = 50;

function squaredMahalanobis(
  { rows, columns, values }: Matrix<FloatArray>,
  { mean, covariance }: Moments,
): Float64Array {
  const whitening = whiteningOf(covariance).values;
  const distances = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    for (let a = 0; a < columns; a++) {
      let white = 0;
      for (let b = 0; b < columns; b++) white += whitening[a * columns + b] * (values[row * columns + b] - mean[b]);
      distances[row] += white * white;
    }
  }
  return distances;
}

/** The rows of the `count` least distances, ascending. Earlier rows win ties. */
function nearest(distances: Float64Array, count: number): Int32Array {
  const sorted = distances.toSorted();
  const edge = sorted[count - 1];
  let tiesLeft = count - sorted.indexOf(edge);
  return indicesWhere(distances.length, (row) => distances[row] < edge || (distances[row] === edge && tiesLeft-- > 0));
}

/** The half of the points that lies nearest to the medians, in units of the median deviations. */
function robustHalf(points: Matrix<FloatArray>): Int32Array {
  const distances = new Float64Array(points.rows);
  for (let c = 0; c < points.columns; c++) {
    const column = Float64Array.from(columnOf(points, c));
    const median = quantileOf(column, 0.5);
    const deviations = column.map((value) => Math.abs(value - median));
    const unit = quantileOf(deviations, 0.5) || 1;
    deviations.forEach((deviation, row) => (distances[row] += (deviation / unit) ** 2));
  }
  return nearest(distances, (points.rows + points.columns + 1) >> 1);
}

/**
 * The rows of the central `quantile` of the points, ascending: those inside a robust ellipse. The ellipse comes from
 * concentration steps of the minimum covariance determinant, from a start that involves no chance. All rows are kept
 * where the rest would be too few to have a covariance.
 */
export function centralRows(points: Matrix<FloatArray>, { quantile = 0.95 }: { quantile?: number } = {}): Int32Array {
  if (!(quantile > 0.5 && quantile <= 1)) throw new RangeError(`The quantile must be above 0.5 and at most 1.`);
  if (!points.values.every(Number.isFinite)) throw new RangeError('Only finite points can be trimmed.');
  // 0.57 x 100 falls a hair short of 57.
  const count = Math.floor(quantile * points.rows + 1e-9);
  if (count === points.rows || count <= points.columns) return indicesWhere(points.rows, () => true);
  let kept = robustHalf(points);
  for (let step = 0; step < MOST_STEPS; step++) {
    const earlier = kept;
    kept = nearest(squaredMahalanobis(points, momentsOf(points, earlier)), count);
    if (kept.length === earlier.length && kept.every((row, i) => row === earlier[i])) break;
  }
  return kept;
}
