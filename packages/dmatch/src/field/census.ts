import {
  addScaledRow,
  dot,
  kMeans,
  LaneMembers,
  LaneRows,
  sumOf,
  takeRows,
  zeroMatrix64,
  type Matrix,
  type MemberMeans,
  type Members,
} from '@unbatch/core';
import { rowsIn, type Stack } from './cell-sample.js';
import type { Fit } from './fit.js';
import { clamp, TINY } from './numbers.js';
import { BOUNDS } from './tuning.js';

/** What one batch has in each window. It counts sampled cells. */
export interface Presence extends MemberMeans {
  /** Rows of the stack. */
  readonly members: readonly Members[];
}

/** All batches in the same soft windows. */
export interface Census {
  readonly batches: readonly Presence[];
  /** Of all batches together. */
  readonly counts: Float64Array;
  readonly means: Matrix<Float64Array>;
}

/** Windows are drawn on this many cells for each. */
const DRAWN_PER_WINDOW = 40;

/** Cuts the stack into windows by where its points lie. The means are those of `averaged`, a row for each point. */
export async function takeCensus(
  fit: Fit,
  stack: Stack,
  squaredRadius: number,
  averaged: Matrix = stack.points,
): Promise<Census> {
  const { pool, random, tuning } = fit;
  const { points, starts } = stack;
  const wanted = clamp(Math.floor(points.rows / BOUNDS.cellsPerWindow), 4, BOUNDS.windows);
  const drawn = takeRows(points, random.sample(points.rows, DRAWN_PER_WINDOW * BOUNDS.windows));
  const { centres } = kMeans(drawn, wanted, random, BOUNDS.iterations);
  const windows = { centres, temperature: tuning.windowSoftness * squaredRadius };

  const [counts, means] = [new Float64Array(centres.rows), zeroMatrix64(centres.rows, averaged.columns)];
  const batches: Presence[] = [];
  await pool.map(
    starts.subarray(0, -1).entries(),
    (lane, [batch, start]) =>
      lane.callAll(() => {
        const members = new LaneMembers(lane, rowsIn(stack, points, batch), windows, start);
        const cells = new LaneRows(lane, rowsIn(stack, averaged, batch), start);
        return { members, readMeans: members.average(cells, stack.weights.subarray(start, starts[batch + 1])) };
      }),
    ({ members, readMeans }) => {
      const presence = { members: members.read(), ...readMeans() };
      presence.counts.forEach((count, window) => {
        counts[window] += count;
        addScaledRow(means, window, presence.means, window, count);
      });
      batches.push(presence);
    },
  );
  means.values.forEach((sum, p) => (means.values[p] = sum / (counts[Math.floor(p / means.columns)] + TINY)));
  return { batches, counts, means };
}

/**
 * For each window, 1 / (1/n + 1/m) with n cells of the batch and m of others: the precision of the difference of their
 * means. It is lowered where the batch's share is far from its usual one, since such a window is the edge of a type.
 */
export function evidenceOf({ counts: all }: Census, { counts }: Presence): Float64Array {
  const shares = counts.map((count, window) => Math.min(1, count / (all[window] + TINY)));
  const evidence = counts.map((count, window) => count * (1 - shares[window]));
  const usual = dot(shares, evidence) / (sumOf(evidence) + TINY);
  return evidence.map((value, window) => {
    const [own, other] = [shares[window] * (1 - usual), (1 - shares[window]) * usual];
    return (value * 4 * own * other) / ((own + other) ** 2 + TINY ** 2);
  });
}
