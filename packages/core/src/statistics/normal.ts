const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);
/** Below this the series is exact to rounding, and above it the continued fraction. */
const SERIES_END = 3;
const TERMS = 60;

const logDensity = (z: number): number => -0.5 * z * z - LOG_ROOT_TWO_PI;

/** ln P(Z > z) for a standard normal Z, which stays finite where the probability itself would underflow. */
export function logNormalTail(z: number): number {
  if (z < 0) return Math.log1p(-Math.exp(logNormalTail(-z)));
  if (z < SERIES_END) {
    // P(0 < Z < z) = φ(z) (z + z³/3 + z⁵/(3·5) + ...)
    let sum = 0;
    for (let k = 1, term = z; k <= TERMS; k++, term *= (z * z) / (2 * k - 1)) sum += term;
    return Math.log(0.5 - Math.exp(logDensity(z)) * sum);
  }
  // P(Z > z) = φ(z) / (z + 1/(z + 2/(z + ...)))
  let fraction = z;
  for (let k = TERMS; k >= 1; k--) fraction = z + k / fraction;
  return logDensity(z) - Math.log(fraction);
}

/** The z with P(Z > z) = `tail`, by Newton's method. The logarithm of the tail is concave, so it cannot run away. */
export function normalUpperQuantile(tail: number): number {
  if (tail > 0.5) return -normalUpperQuantile(1 - tail);
  let z = Math.sqrt(-2 * Math.log(2 * tail));
  for (let step = Infinity; Math.abs(step) > 1e-10; z += step) {
    const logTail = logNormalTail(z);
    step = (logTail - Math.log(tail)) * Math.exp(logTail - logDensity(z));
  }
  return z;
}
