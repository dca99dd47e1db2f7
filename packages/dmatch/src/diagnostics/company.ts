import {
  blendByShares,
  sliceRows,
  sumOfShares,
  takeRows,
  type KernelPool,
  type Matrix,
  type Random,
} from '@unbatch/core';
import { TINY } from '../field/numbers.js';
import type { Windows } from '../field/windows.js';
import type { Family } from './parts.js';

/** A job holds the shares of this many cells. */
const BLOCK_CELLS = 2048;
/** A larger batch is counted on a sample of this size. */
const COUNTED_CELLS = 8192;

/**
 * For each part and each of its cells: how many cells of other batches lie around it for each cell of its own. Where
 * its own batch outnumbers all others together, that is allowed for. So 1 or more is good company, and 0 is none.
 */
export async function companyOf(
  pool: KernelPool,
  family: Family,
  clusterings: readonly Windows[],
  random: Random,
): Promise<Float32Array[]> {
  const parts = family.map(({ after }) => after);
  const company = parts.map(({ rows }) => new Float32Array(rows));
  const cells = parts.reduce((sum, { rows }) => sum + rows, 0);
  for (const windows of clusterings) {
    const counts = await countsIn(pool, windows, parts, random);
    const totals = counts.reduce((sums, own) => sums.map((sum, window) => sum + own[window]));
    // Shares are blended, not ratios, which a window with hardly any of the batch's own cells would blow up.
    const foreignShares = parts.map(({ rows }, part) => {
      const allowance = Math.max(1, rows / (cells - rows));
      const values = Float32Array.from(counts[part], (own, window) => {
        const foreign = Math.max(0, totals[window] - own) * allowance;
        return foreign / (foreign + own + TINY) / clusterings.length;
      });
      return { rows: values.length, columns: 1, values };
    });
    await pool.map(
      blocksOfParts(parts),
      (lane, { part, block }) => blendByShares(lane, block, windows, foreignShares[part]),
      ({ values: blends }, { part, start }) => {
        for (let row = 0; row < blends.length; row++) company[part][start + row] += blends[row];
      },
    );
  }
  return company.map((shares) => shares.map((share) => Math.min(1, share / Math.max(TINY, 1 - share))));
}

function* blocksOfParts(parts: readonly Matrix[]): Generator<{ part: number; start: number; block: Matrix }> {
  for (const [part, points] of parts.entries()) {
    for (let start = 0; start < points.rows; start += BLOCK_CELLS) {
      yield { part, start, block: sliceRows(points, start, Math.min(points.rows, start + BLOCK_CELLS)) };
    }
  }
}

/** How many cells each part has in each window. */
async function countsIn(
  pool: KernelPool,
  windows: Windows,
  parts: readonly Matrix[],
  random: Random,
): Promise<Float64Array[]> {
  const counted = parts.map((points) =>
    points.rows <= COUNTED_CELLS ? points : takeRows(points, random.sample(points.rows, COUNTED_CELLS)),
  );
  const counts = parts.map(() => new Float64Array(windows.centres.rows));
  await pool.map(
    blocksOfParts(counted),
    (lane, { block }) => sumOfShares(lane, block, windows),
    (sums, { part }) =>
      sums.forEach((sum, window) => (counts[part][window] += (sum * parts[part].rows) / counted[part].rows)),
  );
  return counts;
}
