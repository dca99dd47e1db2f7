import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { centralRows, quantileOf, Random, ranksOf, shapiroWilk, type Matrix } from '../../src/index.js';
import { logNormalTail, normalUpperQuantile } from '../../src/statistics/normal.js';
import { askR, lacksR } from './r.js';

describe.skipIf(lacksR())('against R', () => {
  it('has the normal tail and quantile', () => {
    const points = [-8, -2.5, 0, 0.3, 2.99, 3.01, 7, 50];
    const tails = [1e-9, 0.001, 0.2, 0.5, 0.9];
    const [logTails, quantiles] = askR(
      'say(pnorm(x[1:8], lower = FALSE, log = TRUE)); say(qnorm(x[-(1:8)], lower = FALSE))',
      [...points, ...tails],
    );
    points.forEach((z, i) => expect(logNormalTail(z) / logTails[i]).toBeCloseTo(1, 10));
    tails.forEach((tail, i) => expect(normalUpperQuantile(tail)).toBeCloseTo(quantiles[i], 10));
  });

  it.each(['normal', 'uniform'] as const)('has the Shapiro-Wilk test, on %s values of every size class', (kind) => {
    const random = new Random(1);
    const values = Array.from({ length: 5000 }, () => random[kind]());
    const sizes = [3, 4, 5, 6, 11, 12, 13, 100, 999, 5000];
    const wanted = askR(`for (n in c(${sizes})) with(shapiro.test(x[1:n]), say(statistic, log(p.value)))`, values);
    sizes.forEach((size, i) => {
      const { w, logP } = shapiroWilk(values.slice(0, size));
      expect(w).toBeCloseTo(wanted[i][0], 9);
      expect(logP).toBeCloseTo(wanted[i][1], 6);
    });
  });

  it('has ranks with ties, and quantiles', () => {
    const values = [3, 1, 3, 7, 0, 3, 1, 9.5];
    const [ranks, quantiles] = askR('say(rank(x)); say(quantile(x, c(0, 0.3, 0.75, 1)))', values);
    expect([...ranksOf(values)]).toEqual(ranks);
    [0, 0.3, 0.75, 1].forEach((p, i) => expect(quantileOf(values, p)).toBeCloseTo(quantiles[i], 12));
  });
});

describe('shapiroWilk', () => {
  it('has no answer for equal values, and refuses sizes outside its range', () => {
    expect(shapiroWilk([2, 2, 2, 2]).logP).toBeNaN();
    expect(() => shapiroWilk([1, 2])).toThrow(/3 to 5000/);
    expect(() => shapiroWilk(new Float64Array(5001))).toThrow(/3 to 5000/);
  });
});

describe('centralRows', () => {
  const pointsOf = (rows: number[][]): Matrix => ({
    rows: rows.length,
    columns: rows[0].length,
    values: Float32Array.from(rows.flat()),
  });

  it('trims a clump of outliers that lies beside a long ellipse, within its range', () => {
    const random = new Random(2);
    const ellipse = Array.from({ length: 160 }, () => 10 * random.normal()).map((x) => [x, x + random.normal()]);
    const clump = Array.from({ length: 40 }, () => [12 + 0.1 * random.normal(), -12 + 0.1 * random.normal()]);
    expect([...centralRows(pointsOf([...ellipse, ...clump]), { quantile: 0.8 })]).toEqual([...ellipse.keys()]);
  });

  it('keeps exactly the share asked for, whatever the ties and the rank', () => {
    const rows = fc.array(fc.array(fc.integer({ min: -2, max: 2 }), { minLength: 2, maxLength: 2 }), { minLength: 6 });
    const property = fc.property(rows, fc.integer({ min: 51, max: 100 }), (points, percent) => {
      const kept = [...centralRows(pointsOf(points), { quantile: percent / 100 })];
      expect(kept).toHaveLength(Math.floor((percent * points.length) / 100));
      expect(kept).toEqual([...new Set(kept)].sort((a, b) => a - b));
    });
    fc.assert(property, { seed: 1 });
  });

  it('keeps all of a few points, and refuses a quantile of a half', () => {
    const few = pointsOf([
      [0, 0],
      [1, 5],
      [2, 1],
    ]);
    expect(centralRows(few)).toHaveLength(3);
    expect(() => centralRows(few, { quantile: 0.5 })).toThrow(/above 0.5/);
  });
});
