import { rowOf, zeroMatrix64 } from '../matrix.js';
import { dot } from '../neighbours/geometry.js';
import { Random } from '../random.js';

/** A symmetric tridiagonal matrix, scaled so that its norm is about 1. `beside[i]` joins i and i + 1. */
export interface Tridiagonal {
  readonly diagonal: Float64Array;
  readonly beside: Float64Array;
}

/** Vectors whose eigenvalues are further apart than this come out at right angles by themselves, to about 1e-9. */
const CLOSE_EIGENVALUES = 1e-7;
/** The shift is exact to rounding, so one round nearly converges. The others serve close eigenvalues. */
const INVERSE_ITERATIONS = 3;

/** For each row of an elimination: 1 over its pivot, the two entries right of that, its factor, and 1 if it was swapped. */
const FIELDS = 5;

/** Factors T - shift I by elimination with row swaps. A vanishing pivot is nudged, as is usual here. */
function factorShifted({ diagonal, beside }: Tridiagonal, shift: number, factors: Float64Array): void {
  const n = diagonal.length;
  // The row in hand is (p, q, 0).
  let p = diagonal[0] - shift;
  let q = beside[0];
  for (let i = 0, at = 0; i < n; i++, at += FIELDS) {
    if (Math.abs(p) < Number.EPSILON) p = p < 0 ? -Number.EPSILON : Number.EPSILON;
    const isLast = i === n - 1;
    const below = isLast ? 0 : beside[i];
    const middle = isLast ? 0 : diagonal[i + 1] - shift;
    const right = isLast ? 0 : beside[i + 1];
    const swaps = Math.abs(below) > Math.abs(p);
    const factor = swaps ? p / below : below / p;
    factors[at] = 1 / (swaps ? below : p);
    factors[at + 1] = swaps ? middle : q;
    factors[at + 2] = swaps ? right : 0;
    factors[at + 3] = factor;
    factors[at + 4] = swaps ? 1 : 0;
    p = swaps ? q - factor * middle : middle - factor * q;
    q = swaps ? -factor * right : right;
  }
}

/** Solves (T - shift I) x = b in place, from its factors. */
function solveFactored(factors: Float64Array, x: Float64Array): void {
  const last = x.length - 1;
  let held = x[0];
  for (let i = 0, at = 0; i < last; i++, at += FIELDS) {
    const below = x[i + 1];
    const swaps = factors[at + 4] > 0;
    x[i] = swaps ? below : held;
    held = swaps ? held - factors[at + 3] * below : below - factors[at + 3] * held;
  }
  x[last] = held;
  for (let i = last, at = FIELDS * last, next = 0, afterNext = 0; i >= 0; i--, at -= FIELDS) {
    const value = (x[i] - factors[at + 2] * afterNext - factors[at + 1] * next) * factors[at];
    afterNext = next;
    x[i] = next = value;
  }
}

/** Makes `vector` a unit vector at right angles to the given unit vectors. */
function orthonormalize(vector: Float64Array, others: readonly Float64Array[]): void {
  for (const other of others) {
    const along = dot(vector, other);
    for (let i = 0; i < vector.length; i++) vector[i] -= along * other[i];
  }
  const scale = 1 / Math.sqrt(dot(vector, vector));
  for (let i = 0; i < vector.length; i++) vector[i] *= scale;
}

/** A unit eigenvector for each of the descending eigenvalues in turn, by inverse iteration. */
export function* eigenvectorsOf(form: Tridiagonal, values: Float64Array): Generator<Float64Array> {
  const n = form.diagonal.length;
  const vectors = zeroMatrix64(values.length, n);
  const factors = new Float64Array(FIELDS * n);
  // Any start will do, so it does not follow the run's seed.
  const random = new Random(1, 'inverse iteration');
  for (let k = 0, shift = Infinity; k < values.length; k++) {
    // Equal shifts would favour the same vector each time, and rounding would be all that is left of the next.
    shift = Math.min(values[k], shift - 10 * Number.EPSILON);
    const close: Float64Array[] = [];
    for (let j = k - 1; j >= 0 && values[j] - values[k] < CLOSE_EIGENVALUES; j--) close.push(rowOf(vectors, j));
    const vector = rowOf(vectors, k);
    for (let i = 0; i < n; i++) vector[i] = random.uniform() - 0.5;
    factorShifted(form, shift, factors);
    for (let round = 0; round < INVERSE_ITERATIONS; round++) {
      solveFactored(factors, vector);
      orthonormalize(vector, close);
    }
    orthonormalize(vector, close);
    yield vector;
  }
}
