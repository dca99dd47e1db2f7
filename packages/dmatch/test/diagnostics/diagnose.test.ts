import { Random, rowOf, takeRows, type Matrix } from '@unbatch/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { verdictOf } from '../../src/diagnostics/verdict.js';
import { diagnoseCorrection, sketchCells } from '../../src/index.js';
import { nothingRecognized } from '../../src/model/recognize.js';
import { groupsOf, shiftBy, simulate, type Group } from '../field/cells.js';

/** The same cells with their effects, and without: a perfect correction, known exactly. */
function perfectlyCorrected(groups: Group[]) {
  const after = simulate(groups.map((group) => ({ ...group, effect: undefined }))).scores;
  return { ...simulate(groups), after };
}

/** Gene c is component c. */
const genes = {
  names: Array.from({ length: 16 }, (_, c) => `G${c}`),
  means: new Float64Array(16),
  loadings: { rows: 16, columns: 16, values: Float32Array.from({ length: 256 }, (_, p) => (p % 17 === 0 ? 1 : 0)) },
};

const kinds = ({ diagnostics }) => diagnostics.warnings.map(({ kind }) => kind);

describe('a known correction', async () => {
  const data = perfectlyCorrected([
    ...groupsOf(0, [0, 1, 2], 150),
    ...groupsOf(1, [0, 3], 120, shiftBy({ 15: 12 })),
    ...groupsOf(1, [1], 100, shiftBy({ 15: 12, 14: -3.5 })),
  ]);
  const { diagnostics, cells } = await diagnoseCorrection(data.scores, data.after, data.batches, {
    batchNames: ['a', 'b'],
    genes,
  });
  const [reference, moved] = diagnostics.batches;

  test('mixing, distances and clusters', () => {
    expect(diagnostics.mixingBefore).toBeLessThan(0.01);
    expect(diagnostics.mixingAfter).toBeGreaterThan(0.93);
    expect(diagnostics.cellsLeftOut).toBe(150 + 120);
    expect(diagnostics.clusterSizes).toEqual([270, 250, 150, 120]);
    expect(reference).toMatchObject({ name: 'a', cells: 450, moved: 0, neighboursKept: 1, evidence: 1, genes: [] });
    expect(moved.moved).toBeCloseTo((240 * 12 + 100 * 12.5) / 340, 2);
    expect(moved.neighboursKept).toBe(1);
    expect(cells.moved[data.rowsOf(1, 1)[0]]).toBeCloseTo(12.5, 4);
    expect(diagnostics.warnings).toEqual([]);
  });

  test('the unshared types are flagged, with their markers and without evidence', () => {
    const flagged = cells.oneBatchOnly.flatMap((isAlone, row) => (isAlone ? row : []));
    expect(flagged).toEqual([...data.rowsOf(0, 2), ...data.rowsOf(1, 3)]);
    expect(
      diagnostics.oneBatchGroups.map(({ batch, cluster, cells, markers }) => [batch, cluster, cells, markers[0].gene]),
    ).toEqual([
      ['a', 3, 150, 'G2'],
      ['b', 4, 120, 'G3'],
    ]);
    expect(Math.max(...[...data.rowsOf(1, 3)].map((row) => cells.evidence[row]))).toBeLessThan(0.01);
    expect(Math.min(...[...data.rowsOf(1, 0)].map((row) => cells.evidence[row]))).toBeGreaterThan(0.3);
  });

  test('the genes of the effect, for the batch and for each cluster', () => {
    expect(moved.genes).toEqual([
      { gene: 'G15', effect: 12 },
      { gene: 'G14', effect: -1.029 },
    ]);
    expect(moved.clusters.map(({ cluster, genes }) => [cluster, genes.map(({ effect }) => effect)])).toEqual([
      [1, [12]],
      [2, [12, -3.5]],
      [4, [12]],
    ]);
  });

  test('the unit of the scores does not matter', async () => {
    const [before, after] = [data.scores, data.after].map((points) => ({
      ...points,
      values: points.values.map((value) => value * 2 ** -20),
    }));
    const small = await diagnoseCorrection(before, after, data.batches);
    expect(small.cells.oneBatchOnly).toEqual(cells.oneBatchOnly);
    expect(small.diagnostics.clusterRadius * 2 ** 20).toBeCloseTo(diagnostics.clusterRadius, 2);
  });

  test('new cells are compared with a sketch', async () => {
    const [before, after] = [data.scores, data.after].map((points) => takeRows(points, data.rowsOf(1)));
    const sketch = await sketchCells(takeRows(data.after, data.rowsOf(0)));
    const { diagnostics: mapped } = await diagnoseCorrection(before, after, new Int32Array(after.rows), { sketch });
    expect(mapped.batches).toMatchObject([{ cells: 340, oneBatchShare: 0.3529, genes: [] }]);
    expect(mapped.mixingAfter).toBeGreaterThan(0.93);
  });

  // The new cells are 120 of a shared type, 120 of a type of their own, and 100 more of a shared one.
  test.each([
    ['are strangers if they also lie apart', 120, [{ kind: 'not-in-reference', cells: [120] }]],
    ['are none if they lie among the reference', 0, []],
  ])('new cells whose genes leave a doubt %s', async (_, first, warnings) => {
    const [before, after] = [data.scores, data.after].map((points) => takeRows(points, data.rowsOf(1)));
    const recognition = nothingRecognized(after.rows);
    recognition.familiarity.fill(0.4, first, first + 120);
    const sketch = await sketchCells(takeRows(data.after, data.rowsOf(0)));
    const mapped = await diagnoseCorrection(before, after, new Int32Array(after.rows), { sketch, recognition });
    expect(mapped.diagnostics.warnings).toMatchObject(warnings);
  });
});

test('neighbours kept equals a plain count', async () => {
  const data = simulate([...groupsOf(0, [0], 50), ...groupsOf(1, [0], 200)]);
  const random = new Random(9);
  const after = { ...data.scores, values: data.scores.values.map((value) => value + 0.3 * random.normal()) };
  const rows = [...data.rowsOf(1)];
  const nearest = (points: Matrix, row: number) => {
    const distance = (other: number) =>
      Math.hypot(...rowOf(points, row).map((value, c) => value - rowOf(points, other)[c]));
    const others = rows.map((other) => [other, distance(other)]).sort((a, b) => a[1] - b[1]);
    return others.slice(1, 16).map(([other]) => other);
  };
  const kept = rows.flatMap((row) => {
    const now = nearest(after, row);
    return nearest(data.scores, row).filter((other) => now.includes(other));
  });
  const { diagnostics } = await diagnoseCorrection(data.scores, after, data.batches);
  expect(diagnostics.batches[1].neighboursKept).toBeCloseTo(kept.length / (15 * 200), 3);
});

describe('warnings', () => {
  const diagnosed = (groups: Group[], options = {}) => {
    const { scores, after, batches } = perfectlyCorrected(groups);
    return diagnoseCorrection(scores, after, batches, options);
  };

  test('no effect, and nothing flagged even beside a much smaller batch', async () => {
    const result = await diagnosed([...groupsOf(0, [0, 1, 2], 500), ...groupsOf(1, [0, 1, 2], 25)]);
    expect(kinds(result)).toEqual(['no-effect']);
    expect(result.cells.oneBatchOnly).not.toContain(true);
  });

  test('batches in which the method found an effect are not said to have had none', async () => {
    const findings = [0, 1].map((batch) => ({ batch, cells: 300, correction: 'shift' }));
    const groups = [0, 1].flatMap((batch) => groupsOf(batch, [0, 1, 2], 100));
    expect(kinds(await diagnosed(groups))).toEqual(['no-effect']);
    expect(kinds(await diagnosed(groups, { findings }))).toEqual([]);
  });

  test('two types that ask for opposite shifts', async () => {
    const opposed = [...groupsOf(1, [0], 80, shiftBy({ 15: 4 })), ...groupsOf(1, [1], 80, shiftBy({ 15: -4 }))];
    const { diagnostics } = await diagnosed([...groupsOf(0, [0, 1], 100), ...opposed]);
    expect(diagnostics.warnings).toMatchObject([{ kind: 'few-shared-types', batches: ['0', '1'] }]);
  });

  test('starts that end far apart', async () => {
    const groups = [...groupsOf(0, [0, 1, 2, 3], 60), ...groupsOf(1, [0, 1, 2, 3], 60, shiftBy({ 15: 4 }))];
    expect(kinds(await diagnosed(groups, { run: { disagreement: 0.2 } }))).toEqual([]);
    const { warnings } = (await diagnosed(groups, { run: { disagreement: 0.6 } })).diagnostics;
    expect(warnings).toMatchObject([{ kind: 'starts-disagree', message: expect.stringMatching(/60% .* --seed/) }]);
  });

  test('a few cells that overlap do not make it "no effect"', async () => {
    const groups = [
      ...groupsOf(0, [0], 50),
      ...groupsOf(0, [1, 2], 200),
      ...groupsOf(1, [0], 50),
      ...groupsOf(1, [3, 4], 200),
    ];
    const { diagnostics } = await diagnosed(groups);
    expect(diagnostics).toMatchObject({ warnings: [], cellsLeftOut: 800 });
    const { level, headline, reasons } = verdictOf(diagnostics);
    expect([level, headline]).toEqual(['caution', 'Most cells have no counterpart in another batch']);
    expect(reasons.join()).toMatch(/Mixing went from .*, leaving out 800 cells \(89%\)/);
  });

  test('batches that stay apart, or that meet only by a long shift', async () => {
    expect(kinds(await diagnosed([...groupsOf(0, [0, 1], 100), ...groupsOf(1, [2, 3], 100)]))).toEqual([
      'nothing-shared',
    ]);
    const forced = [...groupsOf(0, [0, 1], 100), ...groupsOf(1, [0], 100, shiftBy({ 0: -12, 2: 12 }))];
    expect(kinds(await diagnosed(forced))).toEqual(['nothing-shared']);
  });

  test('conditions are not expected to mix with each other', async () => {
    const groups = [0, 1, 2, 3, 4].flatMap((batch) =>
      groupsOf(batch, [batch >> 1, 3 + (batch >> 1)], 50, shiftBy({ 15: 5 * (batch % 2) })),
    );
    const conditions = [0, 200, 400].map((start) =>
      Int32Array.from({ length: start < 400 ? 200 : 100 }, (_, i) => start + i),
    );
    const { diagnostics } = await diagnosed(groups, { conditions });
    expect(diagnostics.mixingAfter).toBeGreaterThan(0.93);
    expect(diagnostics.batches[4].mixingAfter).toBeNull();
    expect(diagnostics).toMatchObject({ warnings: [], oneBatchGroups: [], cellsLeftOut: 100 });
  });
});

test('any shape gives plain, finite data and leaves no tensor', async () => {
  const sizes = fc.array(fc.constantFrom(0, 1, 2, 30, 120), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(
    sizes,
    fc.constantFrom(1, 2, 16),
    fc.constantFrom(0, 1e-20, 1, 1e20),
    async (counts, columns, scale) => {
      const { scores, batches } = simulate(
        counts.flatMap((cells, batch) => groupsOf(batch, [batch % 2], cells)),
        columns,
      );
      fc.pre(scores.rows > 0);
      const [before, after] = [1, 2].map((factor) => ({
        ...scores,
        values: scores.values.map((value) => value * factor * scale),
      }));
      const { diagnostics, cells } = await diagnoseCorrection(before, after, batches);
      expect(JSON.parse(JSON.stringify(diagnostics))).toEqual(diagnostics);
      expect(diagnostics.clusterSizes.reduce((a, b) => a + b)).toBe(scores.rows);
      expect([...cells.moved, ...cells.evidence].every(Number.isFinite)).toBe(true);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});
