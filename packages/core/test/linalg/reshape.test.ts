import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Random, reshaping, withScratch } from '../../src/index.js';

const flat = (matrix) => Float64Array.from(matrix.to1DArray());
const whole = (covariance) => [{ share: 1, covariance, away: new Matrix(1, covariance.rows) }];

function stepOf(from, factor, portions, doubt) {
  const to = portions.map(({ share, covariance, away }) => ({ share, covariance: flat(covariance), away: flat(away) }));
  const { growth, stretch } = withScratch((lane) =>
    reshaping(lane, { size: from.rows, from: { address: lane.put(flat(from)), factor }, to }, doubt)(),
  );
  return { growth, stretch: stretch && Matrix.from1DArray(from.rows, from.rows, [...stretch.values]) };
}

/** Lyapunov's equation is solved here as one linear system over all entries. */
function plainStep(a, portions, doubt) {
  const [n, identity] = [a.rows, Matrix.eye(a.rows)];
  const b = portions
    .map(({ share, covariance, away }) => away.transpose().mmul(away).add(covariance).mul(share))
    .reduce((sum, part) => sum.add(part));
  const s = Matrix.add(a, b).div(2);
  const ratio = (b.trace() - a.trace()) / s.trace();
  const growth = ratio / 2 + ratio ** 2 / 8;
  const d = Matrix.sub(b, a).sub(Matrix.mul(s, ratio));
  const variances = Matrix.columnVector(s.diag());
  const squares = (matrix) => Matrix.mul(matrix, matrix).div(variances.mmul(variances.transpose())).sum();
  const credible = 1 - (doubt * (n * n + squares(s))) / squares(d);
  if (!(credible > 0)) return { growth };
  const system = s
    .kroneckerProduct(identity)
    .add(identity.kroneckerProduct(s))
    .add(Matrix.eye(n * n).mul((0.1 * s.trace()) / n));
  const x = Matrix.from1DArray(n, n, solve(system, Matrix.columnVector(d.to1DArray())).to1DArray()).mul(credible);
  return {
    growth,
    stretch: x
      .mmul(x)
      .div(2)
      .add(x)
      .mul(1 + growth),
  };
}

test('the kernel takes the step of its plain twin, for spreads of any rank', () => {
  const kinds = new Set();
  const size = fc.integer({ min: 2, max: 11 });
  fc.assert(
    fc.property(size, size, fc.constantFrom(0, 0.02, 5, Infinity), fc.nat(), (n, rank, doubt, seed) => {
      const random = new Random(seed);
      const normals = (rows) => Matrix.rand(rows, n, { random: () => random.normal() });
      const spread = (root = normals(rank)) => root.transpose().mmul(root);
      const [from, portions] = [
        spread(),
        [0.7, 0.3].map((share) => ({ share, covariance: spread(), away: normals(1) })),
      ];
      const [found, plain] = [stepOf(from, 1.25, portions, doubt), plainStep(Matrix.mul(from, 1.25), portions, doubt)];
      expect(found.growth).toBeCloseTo(plain.growth, 8);
      expect(found.stretch === undefined).toBe(plain.stretch === undefined);
      if (plain.stretch) expect(found.stretch.sub(plain.stretch).abs().max()).toBeLessThan(1e-4);
      kinds.add(!plain.stretch);
    }),
    { seed: 1, numRuns: 60 },
  );
  expect(kinds.size).toBe(2);
});

const from = new Matrix([
  [2, 0.5, 0],
  [0.5, 1, 0.2],
  [0, 0.2, 1],
]);
const to = new Matrix([
  [1.5, 0.1, 0],
  [0.1, 1.6, 0],
  [0, 0, 1.3],
]);

test('two steps, as a fit takes, turn one covariance into the other', () => {
  const reshaped = (start) => {
    const { growth, stretch } = stepOf(start, 1, whole(to), 1e-6);
    const map = Matrix.eye(3)
      .mul(1 + growth)
      .add(stretch);
    return map.transpose().mmul(start).mmul(map);
  };
  expect(reshaped(reshaped(from)).sub(to).norm()).toBeLessThan(0.02 * Matrix.sub(from, to).norm());
});

test('a difference that ten points would show by chance is left', () => {
  expect(stepOf(from, 1, whole(to), 1 / 10).stretch).toBeUndefined();
});

test('a spread that is not finite gives no finite step', () => {
  expect(stepOf(from.clone().set(1, 1, NaN), 1, whole(to), 1e-6)).toEqual({ growth: NaN, stretch: undefined });
});
