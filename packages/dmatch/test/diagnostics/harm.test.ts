import { groupMeans, rowOf } from '@unbatch/core';
import { describe, expect, test } from 'vitest';
import { doubtOf } from '../../src/diagnostics/grounds.js';
import { verdictOf } from '../../src/diagnostics/verdict.js';
import { diagnoseCorrection } from '../../src/index.js';
import { groupsOf, shiftBy, simulate, type Group } from '../field/cells.js';

const range = (count: number) => [...Array(count).keys()];

/** Judges the correction that takes every `effect` off. A careful one would take off only the `sure` part. */
async function judged(groups: (Group & { sure?: Group['effect']; biology?: Group['effect'] })[], isCompared = false) {
  const scoresWith = (effectsOf: (group: (typeof groups)[number]) => Group['effect'][]) =>
    simulate(groups.map((group) => ({ ...group, effect: (point) => effectsOf(group).forEach((add) => add?.(point)) })));
  const { scores, batches } = scoresWith(({ biology, sure, effect }) => [biology, sure, effect]);
  const careful = isCompared ? scoresWith(({ biology, effect }) => [biology, effect]).scores : undefined;
  const after = scoresWith(({ biology }) => [biology]).scores;
  const { diagnostics } = await diagnoseCorrection(scores, after, batches, { careful });
  return { ...diagnostics, ...verdictOf(diagnostics), kinds: diagnostics.warnings.map(({ kind }) => kind) };
}

describe('what a move rests on', () => {
  const swap = (mean: number, least = mean) => ({ markerSwap: { mean, least } });
  const firm = { clusters: 2, types: 2, reach: 1, size: 2, unevenness: 0.1, ...swap(0.2) };
  const [single, noGenes] = [{ clusters: 1, types: 1 }, { markerSwap: undefined }];

  test.each([
    ['two types that agree', {}, 2, undefined],
    ['a protocol that swaps markers in both, among several batches', swap(0.5), 3, undefined],
    ['the same between two batches', swap(0.5), 2, 'unlike'],
    ['the same, but for one cluster', swap(0.5, 0.3), 2, 'uncertain'],
    ['the same in four types', { clusters: 4, types: 4, ...swap(0.5) }, 2, undefined],
    ['one compact type', { ...single, ...swap(0.4) }, 9, undefined],
    ['one type with other markers', { ...single, ...swap(0.5) }, 9, 'unlike'],
    ['few types that each have their own shift', { unevenness: 0.6 }, 3, 'uncertain'],
    ['four such types', { clusters: 4, types: 4, unevenness: 0.6 }, 3, undefined],
    ['few such types among many batches', { unevenness: 0.6 }, 4, undefined],
    ['one type, with no genes to check it', { ...single, ...noGenes }, 2, undefined],
    ['the same, from far', { ...single, ...noGenes, size: 5 }, 2, 'unlike'],
    ['two types from far, without genes', { ...noGenes, size: 5 }, 2, undefined],
    ['one continuum', { clusters: 3, types: 1 }, 9, 'uncertain'],
    ['a stretch of two', { clusters: 4, reach: 0.6 }, 9, 'uncertain'],
    ['a short move along a continuum', { clusters: 3, types: 1, size: 0.5 }, 2, undefined],
    ['a short move that swaps markers', { size: 0.5, ...swap(0.4) }, 9, 'uncertain'],
  ])('%s', (_, changes, batches, expected) => {
    expect(doubtOf({ ...firm, ...changes }, batches)).toBe(expected);
  });

  /** Spreads a group evenly over 12 units of one axis. */
  const stretch =
    (cell = 0) =>
    (point: number[]) =>
      void (point[9] += 12 * ((cell++ * 0.618034) % 1));

  test('a trajectory is one type, however many clusters it is cut into', async () => {
    const day = (batch: number) => ({
      batch,
      type: 0,
      cells: 600,
      biology: stretch(),
      effect: shiftBy({ 9: 6 * batch }),
    });
    const { clusterSizes, kinds, level, reasons } = await judged([day(0), day(1)]);
    expect(clusterSizes.length).toBeGreaterThan(1);
    expect([kinds, level]).toEqual([['few-shared-types'], 'caution']);
    expect(reasons[0]).toMatch(/^0, 1 \(1,200 cells\): .*trajectory.*uncorrected components/);
  });

  test('the same move of three separate types raises no doubt', async () => {
    const groups = [...groupsOf(0, [0, 1, 2], 200), ...groupsOf(1, [0, 1, 2], 200, shiftBy({ 9: 6 }))];
    expect(await judged(groups)).toMatchObject({ kinds: [], level: 'good' });
  });
});

describe('groups that a careful correction leaves apart', () => {
  /** Every second one of 30 donors has a state in the `ill` types. */
  const donors = (ill: number[], distance: number) =>
    range(30).flatMap((batch) =>
      range(4).map((type) => ({
        batch,
        type,
        cells: 15,
        sure: shiftBy({ 15: batch % 5 }),
        effect: shiftBy({ 14: batch % 2 && ill.includes(type) ? distance : 0 }),
      })),
    );

  test('give one warning for all batches, with their cells and a next step', async () => {
    const { kinds, level, merged, reasons } = await judged(donors([0, 1], 4), true);
    expect([kinds, level]).toEqual([['groups-merged'], 'caution']);
    expect(merged).toMatchObject({ cells: 900, clusters: { length: 2 }, batches: { length: 30 } });
    expect(reasons[0]).toMatch(/\(900 cells\): in clusters \d, \d, .*Check that the cell types/);
  });

  test('are only mentioned where they are few', async () => {
    const { level, reasons } = await judged(donors([0], 4), true);
    expect(level).toBe('good');
    expect(reasons).toContain('450 cells lie in 1 cluster that the default method does not fully mix.');
  });

  test('do not count if they lie close', async () => {
    expect((await judged(donors([0, 1], 0.7), true)).merged).toEqual({ cells: 0, clusters: [], batches: [] });
  });

  test('do not count if they are so small that their means differ by chance', async () => {
    const { scores, batches } = simulate(range(60).flatMap((batch) => groupsOf(batch, [0], 6)));
    const { means } = groupMeans(scores, batches, 60);
    const meanAt = (place) => rowOf(means, batches[Math.floor(place / scores.columns)])[place % scores.columns];
    const centred = { ...scores, values: scores.values.map((value, place) => value - meanAt(place)) };
    const { diagnostics } = await diagnoseCorrection(scores, centred, batches, { careful: scores });
    expect(diagnostics.merged.cells).toBe(0);
  });
});

describe('mixing', () => {
  test('batches that each share a few types with their neighbours have no effect left', async () => {
    const groups = range(8).flatMap((batch) =>
      groupsOf(batch, [batch, (batch + 1) % 8], 80, shiftBy({ 15: 3 * (batch % 2) })),
    );
    const { batches, level } = await judged(groups);
    for (const { mixingAfter, mixingInClusters } of batches) {
      expect(mixingAfter).toBeLessThan(0.7);
      expect(mixingInClusters).toBeGreaterThan(0.9);
    }
    expect(level).toBe('good');
  });

  test('an effect that is left in every type is reported', async () => {
    const groups = range(6).flatMap((batch) =>
      groupsOf(batch, [0, 1], 40).map((group) => ({ ...group, biology: shiftBy({ [8 + batch]: 3.3 }) })),
    );
    expect(await judged(groups)).toMatchObject({
      level: 'caution',
      reasons: expect.arrayContaining([expect.stringMatching(/a batch effect remains/)]),
    });
  });
});
