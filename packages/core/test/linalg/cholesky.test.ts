import { Matrix as Dense, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Random, solvePositiveDefinite } from '../../src/index.js';

const plain = (dense: Dense) => ({
  rows: dense.rows,
  columns: dense.columns,
  values: Float64Array.from(dense.to1DArray()),
});

test('solvePositiveDefinite agrees with ml-matrix', () => {
  const random = new Random(1);
  const root = Dense.rand(20, 12, { random: () => random.normal() });
  const sides = Dense.rand(12, 3, { random: () => random.normal() });
  const [system, solved] = [root.transpose().mmul(root), plain(sides)];
  solvePositiveDefinite(plain(system), solved);
  solve(system, sides)
    .to1DArray()
    .forEach((value, p) => expect(solved.values[p]).toBeCloseTo(value, 9));
});
