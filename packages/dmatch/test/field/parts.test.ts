import { Lane, Random, takeRows, type Matrix } from '@unbatch/core';
import { Matrix as Dense, solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { extendFit } from '../../src/field/extend-fit.js';
import { solvePositiveDefinite, stepped } from '../../src/field/numbers.js';
import { StructureGuard } from '../../src/field/structure-guard.js';
import { alignToSketch, sketchCells } from '../../src/index.js';
import { groupsOf, shiftBy, simulate } from './cells.js';

const plain = (dense: Dense) => ({
  rows: dense.rows,
  columns: dense.columns,
  values: Float64Array.from(dense.to1DArray()),
});

test('solvePositiveDefinite agrees with ml-matrix', () => {
  const random = new Random(1);
  const [root, sides] = [
    Dense.rand(20, 12, { random: () => random.normal() }),
    Dense.rand(12, 3, { random: () => random.normal() }),
  ];
  const system = root.transpose().mmul(root);
  const solved = plain(sides);
  solvePositiveDefinite(plain(system), solved);
  solve(system, sides)
    .to1DArray()
    .forEach((value, p) => expect(solved.values[p]).toBeCloseTo(value, 9));
});

test('the guard takes as much of a scrambling step as keeps the neighbours', async () => {
  const [{ scores }, { scores: noise }] = [1, 2].map((seed) => simulate(groupsOf(0, [-1], 200), 8, seed));
  const [guard, lane] = [new StructureGuard(scores, new Random(1)), new Lane()];
  expect(await guard.kept(lane, stepped(scores, noise))).toBeLessThan(0.4);
  const limited = await guard.limit(lane, scores, noise, 0.8);
  expect(await guard.kept(lane, limited)).toBeGreaterThanOrEqual(0.8);
  expect(await guard.kept(lane, limited)).toBeLessThan(0.9);
});

test('extendFit gives unseen cells the affine move of their own type', async () => {
  const [sample, unseen] = [1, 2].map((seed) => simulate(groupsOf(0, [0, 1], 1000), 4, seed).scores);
  const movesOf = ({ values, ...shape }: Matrix) => ({
    ...shape,
    values: values.map((value, p) => (p < 4000 ? 0.3 * value : 5)),
  });
  const found = await extendFit(sample, movesOf(sample), new Random(1))(new Lane(), unseen);
  const errors = stepped(found, movesOf(unseen), -1).values;
  expect(Math.sqrt(errors.reduce((sum, error) => sum + error * error, 0) / errors.length)).toBeLessThan(0.03);
});

describe('sketches', () => {
  const data = simulate([
    ...groupsOf(0, [0, 1], 6000),
    ...groupsOf(0, [2], 40),
    ...groupsOf(1, [0, 3], 100, shiftBy({ 15: 8 })),
    ...groupsOf(1, [2], 100, shiftBy({ 15: 8, 14: 3 })),
  ]);
  const [old, added] = [0, 1].map((batch) => takeRows(data.scores, data.rowsOf(batch)));

  test('a sketch stands for all cells, and a new batch finds even its rare type', async () => {
    const sketch = await sketchCells(old, { size: 1500 });
    expect(sketch.points.rows).toBeLessThanOrEqual(1500);
    expect(sketch.weights.reduce((a, b) => a + b)).toBeCloseTo(old.rows, 0);
    const kept = structuredClone(sketch);
    const { embedding, evidence } = await alignToSketch(added, sketch);
    expect(sketch).toEqual(kept);
    const all = { ...data.scores, values: Float32Array.from([...old.values, ...embedding.values]) };
    expect(data.gap(all, 0)).toBeLessThan(0.4);
    expect(data.gap(all, 2)).toBeLessThan(1.3);
    expect(Math.max(...evidence.subarray(100, 200))).toBeLessThan(0.1);
  });

  test('a sketch that does not fit is refused', async () => {
    const sketch = await sketchCells(takeRows(old, [0, 1, 2]));
    await expect(alignToSketch({ rows: 1, columns: 2, values: new Float32Array(2) }, sketch)).rejects.toThrow(
      '16 components',
    );
    await expect(alignToSketch(added, { ...sketch, weights: new Float32Array(3) })).rejects.toThrow('positive weight');
  });
});
