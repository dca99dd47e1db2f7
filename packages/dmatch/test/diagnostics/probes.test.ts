import { expect, test } from 'vitest';
import { meanOverProbes } from '../../src/diagnostics/neighbourhoods.js';

const even = (probe) => 0.9 + (probe % 2) / 20;
/** Every third probe alone would give 0.5. */
const uneven = (probe) => (probe % 6 === 0 ? 1 : 0);

test.each([
  ['stops at a third of probes that agree', 300, true, even, 100, 0.925],
  ['takes all of probes that differ', 300, true, uneven, 300, 1 / 6],
  ['takes all of few probes', 120, true, even, 120, 0.925],
  ['takes all unless it may stop', 300, false, even, 300, 0.925],
])('the mean %s', async (_, count, mayStop, valueOf, expectedProbes, expectedMean) => {
  const seen = [];
  const mean = await meanOverProbes(count, mayStop, async (probes) => {
    seen.push(...probes);
    return Array.from(probes, valueOf);
  });
  expect([seen.length, new Set(seen).size]).toEqual([expectedProbes, expectedProbes]);
  expect(mean).toBeCloseTo(expectedMean, 9);
});
