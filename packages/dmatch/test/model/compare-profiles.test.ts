import { Random } from '@unbatch/core';
import { describe, expect, test } from 'vitest';
import { compareProfiles } from '../../src/model/compare-profiles.js';
import { RECOGNITION, type RecognitionTuning } from '../../src/tuning.js';

const GENES = 1000;
/** The genes from here on are on in every type, at levels from faint to strong. */
const COMMON = 400;

/** Levels for each gene. A block is [first gene, how many, level]. */
function type(...blocks: [number, number, number][]): number[] {
  return Array.from({ length: GENES }, (_, gene) =>
    gene >= COMMON
      ? 0.1 + 4 * ((gene - COMMON) / (GENES - COMMON)) ** 4
      : (blocks.find(([first, count]) => gene >= first && gene < first + count)?.[2] ?? 0),
  );
}
const [A, B, C] = [0, 40, 80].map((first) => type([first, 40, 1.5]));

function profiles(types: number[][], size = 1000, dispersion = 1) {
  return {
    means: { rows: types.length, columns: GENES, values: Float32Array.from(types.flat()) },
    sizes: new Float32Array(types.length).fill(size),
    dispersions: new Float32Array(GENES).fill(dispersion),
  };
}
type Profiles = ReturnType<typeof profiles>;

/** Of the query's first cluster. */
const compare = (
  query: Profiles,
  reference: Profiles,
  change: Partial<RecognitionTuning> = {},
  measured?: Uint8Array,
) => compareProfiles(query, reference, measured ?? new Uint8Array(GENES).fill(1), { ...RECOGNITION, ...change })[0];

/** The query's first cluster is of a known type, and would be doubted after the `change`. */
function expectKnownThanksTo(change: Partial<RecognitionTuning>, query: Profiles, reference = profiles([A, B, C])) {
  expect(compare(query, reference).strangeness).toBeLessThan(RECOGNITION.evenOdds);
  expect(compare(query, reference, change).strangeness).toBeGreaterThan(RECOGNITION.evenOdds);
}

describe('a type that the reference lacks', () => {
  test('shows on its own by the markers that it has lost', () => {
    const stranger = type([0, 15, 1.5], [200, 25, 1.5]);
    const { match, strangeness } = compare(profiles([stranger]), profiles([B, A, C]));
    expect(match).toBe(1);
    expect(strangeness).toBeGreaterThan(RECOGNITION.stranger);
  });

  test('shows beside its sibling by markers of its own, though it has lost few', () => {
    const [query, reference] = [profiles([type([0, 35, 1.5], [200, 25, 1.5]), A, B]), profiles([A, B, C])];
    expect(compare(query, reference).strangeness).toBeGreaterThan(RECOGNITION.stranger);
    expect(compare(query, reference, { newMarkerWeight: 0 }).strangeness).toBeLessThan(RECOGNITION.evenOdds);
  });

  test('is not hidden by a few markers that are far up', () => {
    const stranger = type([0, 4, 14], [4, 4, 1.5]);
    expect(compare(profiles([stranger]), profiles([A, B, C])).strangeness).toBeGreaterThan(RECOGNITION.stranger);
  });
});

describe('a cluster in doubt', () => {
  const reference = profiles([A, B, C]);
  const keeping = (markers: number) => type([0, markers, 1.5]);

  test('is aligned beside known ones, and is a stranger where most are in doubt', () => {
    expect(compare(profiles([keeping(24), B]), reference).isStranger).toBe(false);
    expect(compare(profiles([keeping(24)]), reference).isStranger).toBe(true);
    const most = Array(3).fill(keeping(24));
    expect([keeping(29), B].map((own) => compare(profiles([own, ...most]), reference).isStranger)).toEqual([
      true,
      false,
    ]);
  });

  test('is a stranger sooner for markers that it lost than for new ones', () => {
    const [lost, novel] = [keeping(21), type([0, 40, 1.5], [200, 180, 1.5])].map((own) => profiles([own, B]));
    expect(compare(lost, reference).isStranger).toBe(true);
    expect(compare(lost, reference, { strangerByLoss: RECOGNITION.stranger }).isStranger).toBe(false);
    expect(compare(novel, reference).isStranger).toBe(false);
    expect(compare(novel, reference, { stranger: RECOGNITION.strangerByLoss }).isStranger).toBe(true);
  });
});

describe('a known type is no stranger', () => {
  test('in another base of the logarithm, with a factor of its own on each gene', () => {
    const random = new Random(1);
    const factors = A.map(() => 5 * Math.exp(0.3 * random.normal()));
    const query = profiles([B, A].map((levels) => levels.map((level, gene) => level * factors[gene])));
    expect(compare(query, profiles([A, B, C]))).toEqual({
      match: 1,
      strangeness: expect.closeTo(0, 1),
      isStranger: false,
    });
  });

  test('in a cluster that it shares with another', () => {
    const mixed = A.map((level, gene) => (level + B[gene]) / 2);
    expect(compare(profiles([mixed]), profiles([A, B])).strangeness).toBeLessThan(0.05);
    expectKnownThanksTo({ mixingTrust: 0 }, profiles([mixed]));
  });

  test('where the batch does not list its markers', () => {
    const [query, reference] = [profiles([type([0, 10, 1.5])]), profiles([A, B, C])];
    const measured = new Uint8Array(GENES).fill(1).fill(0, 10, 40);
    expect(compare(query, reference, {}, measured).strangeness).toBeLessThan(0.05);
    expect(compare(query, reference).strangeness).toBeGreaterThan(RECOGNITION.stranger);
  });

  test('where a treatment turns on genes in it alone', () => {
    expectKnownThanksTo({ newMarkerWeight: 1 }, profiles([type([0, 40, 1.5], [200, 30, 1.5]), B]));
  });

  test('in a shallow batch, which keeps its strong genes best', () => {
    expectKnownThanksTo({ knots: 1 }, profiles([A.map((level) => (level * level) / 4)]));
  });

  test('where it lacks the faint markers only', () => {
    const reference = profiles([type([0, 10, 1.5], [200, 150, 0.1]), B, C]);
    expectKnownThanksTo({ faintLevel: 0 }, profiles([type([0, 10, 1.5])]), reference);
  });

  test("where it is in neither of the reference's two states", () => {
    const states = [200, 210].map((first) => type([0, 40, 1.5], [first, 2, 1]));
    expectKnownThanksTo({ fullContrast: 0.001 }, profiles([A]), profiles([...states, B]));
  });

  test('where the batch has lost one marker of two', () => {
    const reference = profiles([type([0, 2, 1.5]), type([40, 2, 1.5])]);
    expectKnownThanksTo({ markerScatter: 0 }, profiles([type([0, 1, 1.5])]), reference);
  });

  test('where a handful of cells miss markers by chance', () => {
    const reference = profiles([type([0, 6, 1.5]), type([40, 6, 1.5])]);
    expectKnownThanksTo({ errorMargin: 0 }, profiles([type([0, 6, 0.9])], 5, 3), reference);
  });

  test("where the reference's small clusters have genes by chance", () => {
    const lucky = [0, 1].map((one) => type([40 * one, 10, 3], [200 + 100 * one, 100, 0.6]));
    expectKnownThanksTo({ markerMargin: 0 }, profiles([type([0, 10, 3])]), profiles(lucky, 10));
  });
});

test('the match goes by the genes that tell types apart, and not by those that depth changes', () => {
  const shallow = (levels: number[]) => levels.map((level, gene) => (gene < COMMON ? level : 0.8 * level + 0.15));
  const [own, other] = [0, 40].map((first) => type([first, 2, 1]));
  const [query, reference] = [profiles([shallow(own)]), profiles([shallow(other), own])];
  expect(compare(query, reference).match).toBe(1);
  expect(compare(query, reference, { tellingVariance: 1e-9, tellingFloor: 1e-9 }).match).toBe(0);
});
