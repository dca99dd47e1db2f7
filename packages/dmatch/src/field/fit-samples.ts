import { sliceRows, zeroMatrix, type Matrix } from '@unbatch/core';
import { rowsIn, stackOf, type CellSample, type Stack } from './cell-sample.js';
import { evidenceOf, takeCensus } from './census.js';
import type { Fit } from './fit.js';
import { keepCondition, type Design } from './keep-condition.js';
import { matchShapes } from './match-shapes.js';
import { mergeBatches, type Merge } from './merge-batches.js';
import { stepped } from './numbers.js';
import { refineShifts } from './refine-shifts.js';
import { shapeStrengths } from './shape-strength.js';
import { poolsOf } from './tiny-batches.js';
import { addToMembers } from './windows.js';

/** What was done to a batch that is not the reference. */
export interface Outcome extends Merge {
  /** From 0 to 1: how far its local means and shapes were matched. */
  readonly shaping: number;
  /** It was merged as one of a pool of tiny batches, whose figures these are. */
  readonly isPooled: boolean;
}

export interface Fitted {
  /** For each sample: each cell's move, and its evidence as one more column. */
  readonly moves: readonly Matrix[];
  /** None for the reference, and for the batches of its pool. */
  readonly outcomes: readonly (Outcome | undefined)[];
}

function joined(samples: readonly CellSample[]): CellSample {
  if (samples.length === 1) return samples[0];
  const { points, weights } = stackOf(samples);
  return {
    points,
    weights,
    panelClusters: Int32Array.from(samples.flatMap(({ panelClusters }) => [...panelClusters])),
  };
}

/** For each row, from 0 to 1: whether both its batch and others have cells around it. */
async function evidenceIn(fit: Fit, stack: Stack, squaredRadius: number): Promise<Matrix> {
  const evidence = zeroMatrix(stack.points.rows, 1);
  // Only the counts matter, so no column is averaged.
  const census = await takeCensus(fit, stack, squaredRadius, zeroMatrix(stack.points.rows, 0));
  for (const presence of census.batches) {
    evidenceOf(census, presence).forEach((value, window) => {
      addToMembers(evidence, presence.members[window], [1], 1 - Math.exp(-value));
    });
  }
  return evidence;
}

/** `after` less `before`, with the evidence as one more column. */
function movesBetween(
  { rows, columns, values: before }: Matrix,
  { values: after }: Matrix,
  { values: evidence }: Matrix,
): Matrix {
  const values = new Float32Array(rows * (columns + 1));
  for (let row = 0, p = 0, q = 0; row < rows; row++) {
    for (let c = 0; c < columns; c++, p++) values[q++] = after[p] - before[p];
    values[q++] = evidence[row];
  }
  return { rows, columns: columns + 1, values };
}

/** Aligns samples of the batches: populations first, then local shapes, then the batches within each pool. */
export async function fitSamples(
  fit: Fit,
  samples: readonly CellSample[],
  reference: number,
  design?: Design,
): Promise<Fitted> {
  const pools = poolsOf(fit, samples, design?.conditionOfUnit ?? new Int32Array(samples.length));
  const poolSamples = pools.map((batches) => joined(batches.map((batch) => samples[batch])));
  const referencePool = pools.findIndex((batches) => batches.includes(reference));
  const { points, merges, squaredRadius } = await mergeBatches(fit, poolSamples, referencePool);
  const byPool = stackOf(poolSamples.map((sample, pool) => ({ ...sample, points: points[pool] })));
  const strengths = shapeStrengths(merges, fit.tuning);
  await matchShapes(fit, byPool, {
    original: poolSamples.map((sample) => sample.points),
    reference: referencePool,
    strengths,
    squaredRadius,
  });
  const poolEvidence = await evidenceIn(fit, byPool, squaredRadius);

  const stack = stackOf(samples);
  const evidence = zeroMatrix(stack.points.rows, 1);
  const outcomes: (Outcome | undefined)[] = [];
  let row = 0;
  pools.forEach((batches, pool) => {
    const merge = merges[pool];
    for (const batch of batches) {
      const end = row + samples[batch].points.rows;
      rowsIn(stack, stack.points, batch).values.set(sliceRows(byPool.points, row, end).values);
      if (!merge?.isPlainShift) rowsIn(stack, evidence, batch).values.set(poolEvidence.values.subarray(row, end));
      outcomes[batch] = merge && { ...merge, shaping: strengths[pool].shape, isPooled: batches.length > 1 };
      row = end;
    }
  });
  const refined = pools.filter(({ length }) => length > 1).flat();
  if (refined.length > 0) await refineShifts(fit, stack, { refined, reference, squaredRadius });
  if (design)
    await keepCondition(fit, stack, stepped(stack.points, stackOf(samples).points, -1), design, squaredRadius);

  const moves = samples.map((sample, batch) =>
    movesBetween(sample.points, rowsIn(stack, stack.points, batch), rowsIn(stack, evidence, batch)),
  );
  return { moves, outcomes };
}
