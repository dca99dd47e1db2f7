import { indicesUpTo, takeRows } from '@unbatch/core';
import { describe, expect, test } from 'vitest';
import { alignToSketch, sketchCells } from '../../src/index.js';
import { groupsOf, shiftBy, simulate } from './cells.js';
import { widened } from './studies.js';
import { varianceOf } from './study-errors.js';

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
    expect(data.gap(all, 2)).toBeLessThan(1.5);
    expect(Math.max(...evidence.subarray(100, 200))).toBeLessThan(0.1);
  });

  test.each([
    [0.85, 'shift'],
    [1, 'none'],
  ])('a new batch with no shift and %d times the noise gets the noise of the sketch', async (factor, correction) => {
    const groups = [0, 1, 2].flatMap((type) => [
      ...groupsOf(0, [type], 600),
      ...groupsOf(1, [type], 600, widened(type, factor)),
    ]);
    const { scores, rowsOf } = simulate(groups);
    const [known, query] = [0, 1].map((batch) => takeRows(scores, rowsOf(batch)));
    const { embedding, findings } = await alignToSketch(query, await sketchCells(known));
    expect(varianceOf(embedding, indicesUpTo(query.rows), [8, 9, 10, 11])).toBeCloseTo(1, 1);
    expect(findings[0].correction).toBe(correction);
  });

  test('a sketch that does not fit is refused', async () => {
    const sketch = await sketchCells(takeRows(old, [0, 1, 2]));
    await expect(alignToSketch({ rows: 1, columns: 2, values: new Float32Array(2) }, sketch)).rejects.toThrow(
      '16 components',
    );
    await expect(alignToSketch(added, { ...sketch, weights: new Float32Array(3) })).rejects.toThrow('positive weight');
  });
});
