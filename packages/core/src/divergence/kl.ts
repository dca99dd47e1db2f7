import type { Matrix } from '../matrix.js';
import type { Density } from './densities.js';

/**
 * KL(points ‖ density) and its gradient in each point, less the entropy of the points, which no rigid motion changes.
 * For a Gaussian that is the mean of half the squared Mahalanobis distance, and for kernels the mean of -ln density.
 */
export function klDivergence(points: Matrix, density: Density): { value: number; gradient: Matrix } {
  const { logDensity, gradient } = density.at(points);
  let sum = 0;
  for (let row = 0; row < points.rows; row++) sum += logDensity[row];
  for (let i = 0; i < gradient.values.length; i++) gradient.values[i] /= -points.rows;
  return { value: density.baseline - sum / points.rows, gradient };
}
