import { zeroMatrix, type Matrix } from '../matrix.js';
import { mapEigenvalues, momentsOf, whiteningOf } from '../statistics/moments.js';
import { gaussianDensity, kernelDensity, type Density, type DensityForm } from './densities.js';
import { gradientDescent, type Convergence, type Evaluation } from './descent.js';
import { klDivergence } from './kl.js';

/** x -> x R(angle) - shift, where R turns anticlockwise about the origin by `angle` radians. */
export interface PlaneMotion {
  readonly angle: number;
  readonly shift: readonly [number, number];
}

/** Two samples of one population, each points x 2. */
export interface SamplePair {
  readonly moving: Matrix;
  readonly fixed: Matrix;
}

export interface MotionOptions {
  readonly density?: DensityForm;
  /** In radians. */
  readonly maxAngle?: number;
}

export interface FittedMotion extends PlaneMotion, Convergence {
  /** The divergence without any motion. */
  readonly before: number;
}

export function movePoints({ rows, values }: Matrix, { angle, shift }: PlaneMotion): Matrix {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const moved = zeroMatrix(rows, 2);
  for (let i = 0; i < values.length; i += 2) {
    moved.values[i] = values[i] * cos - values[i + 1] * sin - shift[0];
    moved.values[i + 1] = values[i] * sin + values[i + 1] * cos - shift[1];
  }
  return moved;
}

/** The sum of KL(moved points ‖ their density), and its gradient in the angle and the two coordinates of the shift. */
export function motionDivergence(
  targets: readonly { points: Matrix; density: Density }[],
  motion: PlaneMotion,
): Evaluation {
  let value = 0;
  const gradient = new Float64Array(3);
  for (const { points, density } of targets) {
    const moved = movePoints(points, motion);
    const divergence = klDivergence(moved, density);
    const slopes = divergence.gradient.values;
    value += divergence.value;
    for (let i = 0; i < slopes.length; i += 2) {
      // A turn carries the turned point (u, v) along (-v, u).
      const [u, v] = [moved.values[i] + motion.shift[0], moved.values[i + 1] + motion.shift[1]];
      gradient[0] += u * slopes[i + 1] - v * slopes[i];
      gradient[1] -= slopes[i];
      gradient[2] -= slopes[i + 1];
    }
  }
  return { value, gradient };
}

/** With each fixed sample as a Gaussian of precision P: the P-weighted centres, and each parameter's natural unit. */
function gaussianGeometry(pairs: readonly SamplePair[]): { from: number[]; to: number[]; scales: number[] } {
  const parts = pairs.map(({ moving, fixed }) => {
    const { mean, covariance } = momentsOf(fixed);
    const precision = mapEigenvalues(whiteningOf(covariance), (root) => root * root).values;
    return { moving: momentsOf(moving), fixedMean: mean, precision };
  });
  type Part = (typeof parts)[number];
  const sum = (term: (part: Part) => number): number => parts.reduce((total, part) => total + term(part), 0);
  const [xx, xy, , yy] = [0, 1, 2, 3].map((i) => sum(({ precision }) => precision[i]));
  const centre = (meanOf: (part: Part) => Float64Array): number[] => {
    const [x, y] = [0, 2].map((i) =>
      sum((part) => part.precision[i] * meanOf(part)[0] + part.precision[i + 1] * meanOf(part)[1]),
    );
    return [yy * x - xy * y, xx * y - xy * x].map((value) => value / (xx * yy - xy * xy));
  };
  const from = centre(({ moving }) => moving.mean);
  // The mean of (-v, u) P (-v, u)ᵀ over the points, measured from the centre.
  const turning = sum(({ moving: { mean, covariance }, precision }) => {
    const [u, v] = [mean[0] - from[0], mean[1] - from[1]];
    const [uu, uv, , vv] = covariance.values;
    return precision[0] * (vv + v * v) - 2 * precision[1] * (uv + u * v) + precision[3] * (uu + u * u);
  });
  return { from, to: centre(({ fixedMean }) => fixedMean), scales: [turning || 1, xx, yy].map((c) => c ** -0.5) };
}

/** The one motion that brings each moving sample closest to its fixed one, by gradient descent on their summed KL. */
export async function fitPlaneMotion(
  pairs: readonly SamplePair[],
  { density = 'gaussian', maxAngle = Math.PI }: MotionOptions = {},
): Promise<FittedMotion> {
  const isPlanar = ({ rows, columns }: Matrix): boolean => columns === 2 && rows > 0;
  if (pairs.length === 0 || !pairs.every(({ moving, fixed }) => isPlanar(moving) && isPlanar(fixed))) {
    throw new RangeError('A motion needs at least one pair of samples, each with points in two columns.');
  }
  // Turning about the centres, and not the origin, keeps the angle and the shift nearly independent. It also makes the
  // start the closed-form best shift of the Gaussian form.
  const { from, to, scales } = gaussianGeometry(pairs);
  const about = (points: Matrix, [x, y]: number[]): Matrix => movePoints(points, { angle: 0, shift: [x, y] });
  const fit = density === 'kde' ? kernelDensity : gaussianDensity;
  const targets = await Promise.all(
    pairs.map(async ({ moving, fixed }) => ({ points: about(moving, from), density: await fit(about(fixed, to)) })),
  );
  const objective = ([angle, x, y]: Iterable<number>): Evaluation =>
    motionDivergence(targets, { angle, shift: [x, y] });
  const { parameters, ...convergence } = gradientDescent(objective, [0, 0, 0], {
    scales,
    lower: [-maxAngle, -Infinity, -Infinity],
    upper: [maxAngle, Infinity, Infinity],
  });
  const [angle, x, y] = parameters;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return {
    angle,
    shift: [from[0] * cos - from[1] * sin - to[0] + x, from[0] * sin + from[1] * cos - to[1] + y],
    before: objective([0, to[0] - from[0], to[1] - from[1]]).value,
    ...convergence,
  };
}
