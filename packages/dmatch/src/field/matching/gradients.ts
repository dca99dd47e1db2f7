import {
  addScaledRow,
  distanceTable,
  product,
  softened,
  sumOf,
  symmetricEigen,
  transpose,
  zeroMatrix64,
  type Eigen,
  type Matrix,
} from '@unbatch/core';
import type { Landmarks } from './landmarks.js';

/**
 * The directions in which a batch's landmarks differ from their neighbours, with the variance along each: trajectories,
 * states, and the ways between sibling types. A batch effect seldom points there, and a difference in make-up does.
 */
export function gradientsOf({ centres, sizes, squaredRadius }: Landmarks): Eigen {
  const { rows, columns } = centres;
  const links = softened(distanceTable(centres, centres), squaredRadius, sizes).values;
  const total = sumOf(sizes);
  // Half the weighted sum of (x - y)(x - y)ᵀ over all links is Xᵀ L X, with L their Laplacian.
  const laplacian = zeroMatrix64(rows, rows);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < i; j++) {
      const link = (sizes[i] * links[i * rows + j] + sizes[j] * links[j * rows + i]) / (2 * total);
      laplacian.values[i * rows + j] = laplacian.values[j * rows + i] = -link;
      laplacian.values[i * rows + i] += link;
      laplacian.values[j * rows + j] += link;
    }
  }
  return symmetricEigen(product(transpose(centres), product(laplacian, centres)), Math.min(rows, columns));
}

/** The matrix that shrinks a row along each gradient, to half where the gradient's variance is `variance`. */
export function shrinkingAlong({ values: variances, vectors }: Eigen, variance: number): Matrix<Float64Array> {
  const { rows, columns } = vectors;
  const removed = zeroMatrix64(rows, columns);
  for (let row = 0; row < rows; row++) {
    const own = Math.max(0, variances[row]);
    addScaledRow(removed, row, vectors, row, -own / (own + variance));
  }
  const shrinking = product(transpose(vectors), removed);
  for (let p = 0; p < columns * columns; p += columns + 1) shrinking.values[p]++;
  return shrinking;
}
