export interface Evaluation {
  readonly value: number;
  readonly gradient: Float64Array;
}

export interface DescentOptions {
  /** For each parameter, about how far it must move to change the value by a half near the minimum. */
  readonly scales?: ArrayLike<number>;
  readonly lower?: ArrayLike<number>;
  readonly upper?: ArrayLike<number>;
  /** Stop once no scaled gradient that points within the bounds is larger. */
  readonly tolerance?: number;
  readonly maxSteps?: number;
}

/** How a descent went. */
export interface Convergence {
  /** `flat`: the gradient vanished. `precision`: no step that the arithmetic can tell apart is lower. */
  readonly stopped: 'flat' | 'precision' | 'steps';
  readonly converged: boolean;
  /** The value at the start and after each step. */
  readonly trace: readonly number[];
  readonly evaluations: number;
  /** The largest scaled gradient at the end, bounds taken into account. */
  readonly slope: number;
}

export interface Descent extends Convergence {
  readonly parameters: Float64Array;
}

/** Armijo's rule: a step must bring at least this share of the fall that the gradient promises. */
const LEAST_FALL_SHARE = 1e-4;
/** A fall below this share of the value is lost in float32. */
const RESOLUTION = 2 ** -23;
const LONGEST_STEP = 1e3;
const SHRINK = 0.25;

/** Projected gradient descent. A backtracking line search starts from the step length of Barzilai and Borwein. */
export function gradientDescent(
  objective: (parameters: Float64Array) => Evaluation,
  start: ArrayLike<number>,
  { scales, lower, upper, tolerance = 1e-3, maxSteps = 200 }: DescentOptions = {},
): Descent {
  const scale = (i: number): number => scales?.[i] ?? 1;
  const bounded = (value: number, i: number): number =>
    Math.max(lower?.[i] ?? -Infinity, Math.min(upper?.[i] ?? Infinity, value));
  let parameters = Float64Array.from(start, bounded);
  let here = objective(parameters);
  if (![here.value, ...here.gradient].every(Number.isFinite)) throw new RangeError('The start has no finite value.');
  const stepBy = (length: number): Float64Array<ArrayBuffer> =>
    parameters.map((value, i) => bounded(value - length * scale(i) ** 2 * here.gradient[i], i));
  /** Σ term(how far parameter i moves, i). */
  const sumOver = (next: Float64Array, term: (move: number, i: number) => number): number =>
    next.reduce((sum, value, i) => sum + term(value - parameters[i], i), 0);

  const trace = [here.value];
  let evaluations = 1;
  for (let length = 1; ;) {
    const slope = stepBy(1).reduce((most, value, i) => Math.max(most, Math.abs(value - parameters[i]) / scale(i)), 0);
    const end = (stopped: Convergence['stopped']): Descent => {
      return { parameters, stopped, converged: stopped !== 'steps', trace, evaluations, slope };
    };
    if (slope <= tolerance) return end('flat');
    if (trace.length > maxSteps) return end('steps');

    for (; ; length *= SHRINK) {
      const next = stepBy(length);
      const promised = sumOver(next, (move, i) => -move * here.gradient[i]);
      if (!(promised > RESOLUTION * Math.abs(here.value))) return end('precision');
      const there = objective(next);
      evaluations++;
      if (!(there.value < here.value - LEAST_FALL_SHARE * promised)) continue;
      const curvature = sumOver(next, (move, i) => move * (there.gradient[i] - here.gradient[i]));
      const squaredMove = sumOver(next, (move, i) => (move / scale(i)) ** 2);
      length = Math.min(LONGEST_STEP, curvature > 0 ? squaredMove / curvature : length / SHRINK);
      [parameters, here] = [next, there];
      trace.push(here.value);
      break;
    }
  }
}
