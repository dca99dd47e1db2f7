import { addScaledRow, LaneRows, rowOf, zeroMatrix64, type Lane, type Matrix } from '@unbatch/core';
import { rowsIn, type Stack } from './cell-sample.js';
import type { Fit } from './fit.js';
import { layoutOf, type Layout } from './layout.js';
import { mapsOf, type BatchMaps } from './region-maps.js';
import type { Shaping } from './shape-strength.js';
import { StructureGuard } from './structure-guard.js';
import { joinedMembers } from './windows.js';

/** A batch's maps, and the strength that they are followed with. */
interface Step extends Shaping {
  readonly maps: BatchMaps;
}

/** A batch's points, their copy in a lane, and the first one's row in the stack. */
interface Placed {
  readonly points: Matrix;
  readonly cells: LaneRows;
  readonly first: number;
}

/**
 * The steps at a batch's `cells`: in `base` those cells after what leaves their neighbours as they are, and in `loose` the
 * sum of the rest.
 */
async function movesOf(
  lane: Lane,
  { cells, points, first }: Placed,
  { census, regions }: Layout,
  batch: number,
  steps: readonly Step[],
): Promise<{ base: Matrix; loose: Matrix }> {
  const { members } = census.batches[batch];
  const { rows, columns } = points;
  const [offsets, loose] = [0, 1].map(() => new LaneRows(lane, { rows, columns }, first));
  const windowOffsets = zeroMatrix64(members.length, columns);
  const growths = new Float64Array(rows);
  await lane.callAll(() => {
    members.forEach((inside, window) => {
      if (inside.rows.length === 0) return;
      for (const { maps, shape } of steps) addScaledRow(windowOffsets, window, maps.windowOffsets, window, shape);
      loose.add(inside, rowOf(windowOffsets, window));
    });
    regions.forEach((windows, region) => {
      const inside = joinedMembers(Array.from(windows, (window) => members[window]));
      if (inside.rows.length === 0) return;
      const shift = new Float64Array(columns);
      for (const { maps, size, shape } of steps) {
        const { mean, offset, growth, stretch } = maps.regions[region];
        for (let c = 0; c < columns; c++) shift[c] += shape * offset[c] - size * growth * mean[c];
        for (let k = 0; k < inside.rows.length; k++)
          growths[inside.rows[k] - first] += size * growth * inside.shares[k];
        if (!stretch) continue;
        const shares = inside.shares.map((share) => shape * share);
        loose.addSloped({ rows: inside.rows, shares }, cells, mean.subarray(0, stretch.rows), stretch);
      }
      offsets.add(inside, shift);
    });
  });
  const base = offsets.copy();
  for (let row = 0; row < rows; row++) addScaledRow(base, row, points, row, 1 + growths[row]);
  return { base, loose: loose.copy() };
}

/**
 * Matches the local means, sizes and shapes of all batches at once, in place. Each takes the step from itself to all
 * batches together, less the reference's step there, so the reference stays put. `strengths` scale the steps, from 0 to 1.
 */
export async function matchShapes(
  fit: Fit,
  stack: Stack,
  {
    original,
    reference,
    strengths,
    squaredRadius,
  }: { original: readonly Matrix[]; reference: number; strengths: readonly Shaping[]; squaredRadius: number },
): Promise<void> {
  const { random, tuning } = fit;
  if (!strengths.some(({ size }) => size > 0)) return;
  const moving = [...strengths.keys()].filter((batch) => batch !== reference && strengths[batch].size > 0);
  const backwards = { size: -strengths[reference].size, shape: -strengths[reference].shape };
  const guards = moving.map((batch) => new StructureGuard(original[batch], random));
  for (let round = 0; round < tuning.shapeRounds; round++) {
    const layout = await layoutOf(fit, stack, squaredRadius);
    const stepOf = async (lane: Lane, batch: number): Promise<Step & Placed> => {
      const [points, first] = [rowsIn(stack, stack.points, batch), stack.starts[batch]];
      const cells = new LaneRows(lane, points, first);
      const caution = strengths[batch].shape > 0 ? tuning.shapeCaution : Infinity;
      return { ...strengths[batch], cells, points, first, maps: await mapsOf(lane, cells, layout, batch, caution) };
    };
    const backStep = { maps: (await fit.pool.run((lane) => stepOf(lane, reference))).maps, ...backwards };
    await fit.pool.map(
      moving.entries(),
      async (lane, [done, batch]) => {
        const step = await stepOf(lane, batch);
        const { base, loose } = await movesOf(lane, step, layout, batch, [step, backStep]);
        return guards[done].limit(lane, base, loose, tuning.neighboursKept);
      },
      (moved, [done, batch]) => {
        rowsIn(stack, stack.points, batch).values.set(moved.values);
        return fit.pause(0.5 + (0.5 * (round + done / moving.length)) / tuning.shapeRounds);
      },
    );
  }
}
