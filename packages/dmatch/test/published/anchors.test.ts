import { Random, rowOf, type Matrix } from '@unbatch/core';
import { describe, expect, it } from 'vitest';
import {
  alignByAnchors,
  centralAnchorCells,
  describeClusters,
  groupsOfTree,
  pickAnchors,
  treesOfWeights,
  type ClusterRow,
} from '../../src/index.js';

const CENTRES = [
  [0, 0, 0, 0, 0],
  [30, 0, 0, 20, 5],
  [0, 30, 20, 0, -5],
  [-30, -20, -20, 10, 0],
];

/** Each batch has the given numbers of cells of the four types, turned by its degrees in both planes and shifted. */
function study(design: Record<string, { sizes: number[]; degrees: number; shift: number }>) {
  const random = new Random(1);
  const cells = Object.values(design).flatMap(({ sizes, degrees, shift }, batch) =>
    sizes.flatMap((size, type) =>
      Array.from({ length: size }, () => {
        const truth = CENTRES[type].map((centre) => centre + random.normal());
        const [cos, sin] = [Math.cos, Math.sin].map((f) => f((degrees * Math.PI) / 180));
        const turn = (c: number) => [truth[c] * cos - truth[c + 1] * sin, truth[c] * sin + truth[c + 1] * cos];
        return { batch, type, truth, seen: [...turn(0), ...turn(2), truth[4]].map((value) => value + shift) };
      }),
    ),
  );
  const matrixOf = (key: 'truth' | 'seen'): Matrix => ({
    rows: cells.length,
    columns: 5,
    values: Float32Array.from(cells.flatMap((cell) => cell[key])),
  });
  const batchOfCell = Int32Array.from(cells, ({ batch }) => batch);
  const clusters = Int32Array.from(cells, ({ type }) => type + 1);
  return {
    truth: matrixOf('truth'),
    scores: matrixOf('seen'),
    membership: { batches: Object.keys(design), batchOfCell, clusters },
  };
}

const furthest = (a: Matrix, b: Matrix) =>
  a.values.reduce((most, x, i) => Math.max(most, Math.abs(x - b.values[i])), 0);

describe('alignByAnchors', () => {
  const { truth, scores, membership } = study({
    far: { sizes: [0, 0, 200, 200], degrees: 8, shift: -9 },
    still: { sizes: [300, 300, 0, 0], degrees: 0, shift: 0 },
    bridge: { sizes: [200, 200, 200, 200], degrees: -12, shift: 15 },
  });
  const anchors = pickAnchors(describeClusters(scores, membership), { reference: 'still' });

  it.each(['gaussian', 'kde'] as const)(
    'undoes the motions under %s: of unshared types, of an odd last component, and through another batch',
    async (density) => {
      expect(anchors).toMatchObject([
        { batch: 'bridge', reference: 'still', clusters: [1, 2] },
        { batch: 'far', reference: 'bridge', clusters: [3, 4] },
      ]);
      const { embedding, motions } = await alignByAnchors(scores, { ...membership, anchors, density });
      expect(furthest(embedding, truth)).toBeLessThan(0.8);
      expect(rowOf(embedding, 400)).toEqual(rowOf(scores, 400));
      expect(motions[0].pairs).toMatchObject([
        { components: [1, 2], angle: expect.closeTo(12, -0.3), converged: true },
        { components: [3, 4], angle: expect.closeTo(12, -0.3), converged: true },
        { components: [5], angle: expect.closeTo(0, 9), shift: [expect.closeTo(15, 0)] },
      ]);
    },
  );

  it('keeps to the largest angle', async () => {
    const { motions } = await alignByAnchors(scores, { ...membership, anchors, maxAngle: 5 });
    expect(motions[0].pairs[0].angle).toBeCloseTo(5, 9);
  });

  it('is not pulled by outliers that trimming removes', async () => {
    const values = scores.values.map((value, i) => (Math.floor(i / 5) % 25 === 0 && i >= 5000 ? value + 100 : value));
    const shiftAt = async (quantile: number) => {
      const anchorCells = centralAnchorCells({ ...scores, values }, { ...membership, anchors, quantile });
      const { motions } = await alignByAnchors({ ...scores, values }, { ...membership, anchors, anchorCells });
      return motions[0].pairs[2].shift[0];
    };
    expect(await shiftAt(0.95)).toBeCloseTo(15, 0);
    expect(await shiftAt(1)).toBeCloseTo(19, 0);
  });

  it('reports the angle between the shifts of anchors', async () => {
    const pair = study({
      a: { sizes: [99, 99, 99], degrees: 0, shift: 0 },
      b: { sizes: [99, 99, 99], degrees: 0, shift: 9 },
    });
    const values = pair.scores.values.map((value, i) => (i >= 5 * 5 * 99 ? value - 18 : value));
    const plans = [{ batch: 'b', reference: 'a', clusters: [1, 2, 3] }];
    const { motions } = await alignByAnchors({ ...pair.scores, values }, { ...pair.membership, anchors: plans });
    const angles = motions[0].anchorAngles.map(({ anchors, degrees }) => [...anchors, Math.round(degrees / 10) * 10]);
    expect(angles.join(' ')).toBe('1,2,0 1,3,180 2,3,180');
  });
});

describe('describeClusters', () => {
  it('counts cells, and scores a mixture of types worse than one type', () => {
    const { scores, membership } = study({ a: { sizes: [100, 50, 50, 2], degrees: 0, shift: 0 } });
    const clusters = membership.clusters.map((cluster) => (cluster > 2 ? cluster - 1 : cluster));
    const [pure, mixed, tiny] = describeClusters(scores, { ...membership, clusters });
    expect([pure.cells, mixed.share, tiny.shapiro]).toEqual([100, 100 / 202, null]);
    expect(pure.shapiro).toBeLessThan(3);
    expect(mixed.shapiro).toBeGreaterThan(15);
  });
});

describe('pickAnchors', () => {
  /** For each cluster: its cells in the batches x and y, of 1,000 each, and its score. */
  const table = (...clusters: [number, number, number][]): ClusterRow[] =>
    clusters.flatMap(([x, y, shapiro], place) =>
      Object.entries({ x, y }).map(([batch, cells]) => {
        return { cluster: place + 1, batch, cells, share: cells / 1000, shapiro, profile: null };
      }),
    );
  const rows = table([50, 300, 2], [49, 300, 1], [400, 100, 3], [498, 200, 30], [3, 100, 1]);

  it('takes the clusters that are large in both batches and near Gaussian, and says why', () => {
    expect(
      pickAnchors(rows, { reference: 'y' })[0].verdicts.map(({ anchor, reason }) => `${anchor} ${reason}`),
    ).toEqual([
      'true at least 5.0% of both batches, Shapiro score 2.0',
      'false only 4.9% of x',
      'true at least 10.0% of both batches, Shapiro score 3.0',
      'false Shapiro score 30.0, against a median of 3.0',
      'false only 3 cells in x',
    ]);
  });

  it('takes named clusters whatever their share and score, if they have cells enough', () => {
    expect(pickAnchors(rows, { reference: 'y', anchors: [4, 2, 5] })[0].clusters).toEqual([2, 4]);
    expect(() => pickAnchors(rows, { reference: 'y', anchors: [5] })).toThrow(/no named cluster.*--anchors 1,2,3,4/s);
    expect(() => pickAnchors(rows, { reference: 'y', anchors: [6] })).toThrow(/no cluster 6.*Shapiro/s);
  });

  it('shows the table and what to try when there is no anchor', () => {
    const pick = () => pickAnchors(table([990, 0, 1], [10, 1000, 2.5]), { reference: 'y' });
    expect(pick).toThrow(/no cluster can anchor x to y.*2 +x +10 +1\.0% +2\.5.*--anchors 2\..*--method field/s);
  });
});

describe('clustering a sample', () => {
  const { scores, membership } = study({ a: { sizes: [900, 60, 500, 300], degrees: 0, shift: 0 } });

  it('gives every cell its type, numbered in order of appearance, and follows the seed', () => {
    const trees = treesOfWeights(scores, { maxCells: 400, linkage: 'complete' });
    expect(trees.sampled).toHaveLength(400);
    expect(groupsOfTree(scores, trees, { clusters: 4 })).toEqual(membership.clusters);
    expect(treesOfWeights(scores, { maxCells: 400, linkage: 'complete' })).toEqual(trees);
    expect(treesOfWeights(scores, { maxCells: 400, seed: 2 }).sampled).not.toEqual(trees.sampled);
  });

  it('refuses more clusters than cells', () => {
    expect(() => groupsOfTree(scores, treesOfWeights(scores, { maxCells: 3 }))).toThrow(/3 cells cannot form 5/);
  });
});
