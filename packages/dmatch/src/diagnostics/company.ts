import { peekValues, sliceRows, takeRows, type Matrix, type Random, type Tensor2D, type Tensors } from '@unbatch/core';
import { TINY } from '../field/numbers.js';
import { memberships, type Windows } from '../field/windows.js';
import type { Family } from './parts.js';

const BLOCK_CELLS = 4096;
/** A larger batch is counted on a sample of this size. */
const COUNTED_CELLS = 8192;

/**
 * For each part and each of its cells: how many cells of other batches lie around it for each cell of its own. Where
 * its own batch outnumbers all others together, that is allowed for. So 1 or more is good company, and 0 is none.
 */
export function companyOf(
  tf: Tensors,
  family: Family,
  clusterings: readonly Windows[],
  random: Random,
): Float32Array[] {
  const company = family.map(({ after }) => new Float32Array(after.rows));
  const cells = family.reduce((sum, { after }) => sum + after.rows, 0);
  for (const windows of clusterings) {
    const counts = family.map(({ after }) => countsIn(tf, windows, after, random));
    const totals = counts.reduce((sums, own) => sums.map((sum, window) => sum + own[window]));
    family.forEach(({ after }, part) => {
      const allowance = Math.max(1, after.rows / (cells - after.rows));
      // Shares are blended, not ratios, which a window with hardly any of the batch's own cells would blow up.
      const foreignShares = Float32Array.from(counts[part], (own, window) => {
        const foreign = Math.max(0, totals[window] - own) * allowance;
        return foreign / (foreign + own + TINY) / clusterings.length;
      });
      eachBlock(tf, windows, after, (shares, start) => {
        const blend = peekValues(tf, tf.matMul(shares, tf.tensor2d(foreignShares, [foreignShares.length, 1])));
        for (let row = 0; row < blend.length; row++) company[part][start + row] += blend[row];
      });
    });
  }
  return company.map((shares) => shares.map((share) => Math.min(1, share / Math.max(TINY, 1 - share))));
}

function countsIn(tf: Tensors, windows: Windows, points: Matrix, random: Random): Float64Array {
  const some = points.rows <= COUNTED_CELLS ? points : takeRows(points, random.sample(points.rows, COUNTED_CELLS));
  const counts = new Float64Array(windows.centres.rows);
  eachBlock(tf, windows, some, (shares) => {
    const sums = peekValues(tf, tf.matMul(tf.ones([1, shares.shape[0]]), shares));
    for (let window = 0; window < counts.length; window++) counts[window] += (sums[window] * points.rows) / some.rows;
  });
  return counts;
}

function eachBlock(
  tf: Tensors,
  windows: Windows,
  points: Matrix,
  visit: (shares: Tensor2D, start: number) => void,
): void {
  for (let start = 0; start < points.rows; start += BLOCK_CELLS) {
    const block = sliceRows(points, start, Math.min(points.rows, start + BLOCK_CELLS));
    tf.tidy(() => visit(memberships(tf, windows, block), start));
  }
}
