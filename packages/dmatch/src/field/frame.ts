import { centroid, relativeTo, sumOf, type Matrix } from '@unbatch/core';

/** Fits work around the reference's mean in units of the spread, so that no constant depends on the data's scale. */
export interface Frame {
  /** The root mean squared distance of a cell from the mean of its own set, or 1 if that is zero. */
  readonly unit: number;
  readonly enter: (points: Matrix) => Matrix;
}

function varianceOf({ rows, columns, values }: Matrix, mean: Float64Array): number {
  let sum = 0;
  for (let start = 0; start < values.length; start += columns) {
    for (let c = 0; c < columns; c++) sum += (values[start + c] - mean[c]) * (values[start + c] - mean[c]);
  }
  return sum / rows;
}

export function frameOf(reference: Matrix, others: readonly Matrix[] = []): Frame {
  const origin = centroid(reference);
  const variances = [varianceOf(reference, origin), ...others.map((points) => varianceOf(points, centroid(points)))];
  const unit = Math.sqrt(sumOf(variances) / variances.length) || 1;
  return { unit, enter: (points) => relativeTo(points, origin, 1 / unit) };
}
