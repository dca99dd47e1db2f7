import { addScaledRow, rowOf, squaredLength, sumOf, upperMedian, zeroMatrix64 } from '@unbatch/core';
import { rowsIn, type Stack } from './cell-sample.js';
import { evidenceOf, takeCensus } from './census.js';
import type { Fit } from './fit.js';
import { TINY } from './numbers.js';
import { BOUNDS } from './tuning.js';

/**
 * Gives each of the `refined` batches one more shift, in place, towards the other cells in its windows. Each shift is
 * shrunk by its sampling error, against how large the shifts of all of them are.
 */
export async function refineShifts(
  fit: Fit,
  stack: Stack,
  { refined, reference, squaredRadius }: { refined: readonly number[]; reference: number; squaredRadius: number },
): Promise<void> {
  const start = { ...stack.points, values: stack.points.values.slice() };
  const shifts = zeroMatrix64(stack.starts.length - 1, start.columns);
  const moveAll = (batch: number, by: number, factor: number): void => {
    for (let row = stack.starts[batch]; row < stack.starts[batch + 1]; row++)
      addScaledRow(stack.points, row, shifts, by, factor);
  };
  for (let round = 0; round < BOUNDS.iterations; round++) {
    const census = await takeCensus(fit, stack, squaredRadius);
    const { batches, counts, means } = census;
    const errors = refined.map((batch) => {
      const own = batches[batch];
      const evidence = evidenceOf(census, own);
      const precision = sumOf(evidence) + TINY;
      evidence.forEach((weight, window) => {
        // The window's mean holds the batch's own cells, and so lies nearer than that of the others by their share.
        const factor = weight / (precision + 1) / Math.max(TINY, 1 - own.counts[window] / (counts[window] + TINY));
        addScaledRow(shifts, batch, means, window, factor);
        addScaledRow(shifts, batch, own.means, window, -factor);
      });
      return squaredRadius / precision;
    });
    const lengths = refined.map((batch) => squaredLength(rowOf(shifts, batch)));
    const usual = upperMedian(lengths.map((length, k) => length - errors[k]));
    stack.points.values.set(start.values);
    refined.forEach((batch, k) => {
      const variance = Math.max(0, usual, lengths[k] - 2 * errors[k]);
      const shift = rowOf(shifts, batch);
      shift.set(shift.map((value) => (value * variance) / (variance + errors[k])));
      moveAll(batch, batch, 1);
    });
  }
  if (!refined.includes(reference)) return;
  for (let batch = 0; batch < shifts.rows; batch++) moveAll(batch, reference, -1);
  rowsIn(stack, stack.points, reference).values.set(rowsIn(stack, start, reference).values);
}
