import { indicesUpTo, placesByGroup, viewOrTakeRows, type Lane, type Matrix } from '@unbatch/core';
import { cellSample, thinned, type CellSample } from './cell-sample.js';
import { extendFit } from './extend-fit.js';
import { fitSamples, type Outcome } from './fit-samples.js';
import type { Fit } from './fit.js';
import { frameOf } from './frame.js';
import type { Design } from './keep-condition.js';
import { clamp } from './numbers.js';
import { BOUNDS } from './tuning.js';

/** The cells of one batch, or with a kept condition those of one batch in one condition. */
export interface Unit {
  readonly batch: number;
  readonly condition: number;
  /** Ascending. */
  readonly rows: Int32Array;
}

/** The cells of a study, which `moveBatches` changes in place. */
export interface Study {
  readonly embedding: Matrix;
  readonly evidence: Float32Array;
  /** Each cell's cluster on a reference panel, or -1. */
  readonly sharedClusters?: Int32Array;
}

/** Cells are moved in blocks of this many, to bound the memory. */
const BLOCK_CELLS = 4096;

/** The units that have cells, by batch and then by condition. */
export function unitsOf(batchOfCell: Int32Array, conditionOfCell?: Int32Array): Unit[] {
  const countOf = (codes: Int32Array): number => codes.reduce((most, code) => Math.max(most, code + 1), 0);
  return placesByGroup(batchOfCell, countOf(batchOfCell)).flatMap((rows, batch) => {
    const conditions = rows.map((row) => conditionOfCell?.[row] ?? 0);
    return placesByGroup(conditions, countOf(conditions))
      .map((places, condition) => ({ batch, condition, rows: places.map((place) => rows[place]) }))
      .filter((unit) => unit.rows.length > 0);
  });
}

function designOf(units: readonly Unit[], reference: number): Design | undefined {
  const conditions = [...new Set(units.map(({ condition }) => condition))];
  if (conditions.length < 2) return undefined;
  const unitsOfBatch = new Map<number, number[]>();
  units.forEach(({ batch }, unit) => unitsOfBatch.set(batch, [...(unitsOfBatch.get(batch) ?? []), unit]));
  return {
    conditionOfUnit: units.map(({ condition }) => conditions.indexOf(condition)),
    conditionCount: conditions.length,
    unitsOfBatch: [...unitsOfBatch.values()],
    reference,
  };
}

function applyMoves({ embedding, evidence }: Study, rows: Int32Array, moves: Matrix, unit: number): void {
  const { columns, values } = embedding;
  const steps = moves.values;
  for (let row = 0, q = 0; row < rows.length; row++) {
    for (let p = rows[row] * columns, end = p + columns; p < end; p++) values[p] += unit * steps[q++];
    evidence[rows[row]] = clamp(steps[q++], 0, 1);
  }
}

/**
 * Fits the moves on a sample of each unit, and gives them to all cells. The `reference` is the batch that stays where
 * it is, or else cells from outside the study. Returns what was done to each unit.
 */
export async function moveBatches(
  fit: Fit,
  study: Study,
  units: readonly Unit[],
  reference: number | CellSample,
): Promise<(Outcome | undefined)[]> {
  const { random } = fit;
  const { embedding, sharedClusters } = study;
  const size = clamp(Math.floor(BOUNDS.sampledInAll / units.length), BOUNDS.leastSampled, BOUNDS.mostSampled);
  const samples = units.map(({ rows }) => {
    const clusters = sharedClusters && rows.map((row) => sharedClusters[row]);
    return thinned(cellSample(viewOrTakeRows(embedding, rows), undefined, clusters), size, random);
  });
  const isOutside = typeof reference !== 'number';
  if (isOutside) samples.push(thinned(reference, BOUNDS.mostSampled, random));
  if (samples.length < 2) return units.map(() => undefined);
  const largest = (best: number, unit: number): number =>
    units[unit].rows.length > units[best].rows.length ? unit : best;
  const fixed = isOutside
    ? units.length
    : indicesUpTo(units.length)
        .filter((unit) => units[unit].batch === reference)
        .reduce(largest);

  const { unit: scale, enter } = frameOf(
    samples[fixed].points,
    samples.filter((_, unit) => unit !== fixed).map(({ points }) => points),
  );
  const entered = samples.map((sample) => ({ ...sample, points: enter(sample.points) }));
  const { moves, outcomes } = await fitSamples(fit, entered, fixed, isOutside ? undefined : designOf(units, fixed));

  function* blocks(): Generator<{ rows: Int32Array; movesIn: (lane: Lane) => Promise<Matrix> }> {
    for (const [unit, { batch, rows }] of units.entries()) {
      if (batch === reference) continue;
      if (entered[unit].points.rows === rows.length) {
        applyMoves(study, rows, moves[unit], scale);
        continue;
      }
      const movesFor = extendFit(entered[unit].points, moves[unit], random);
      for (let start = 0; start < rows.length; start += BLOCK_CELLS) {
        const block = rows.subarray(start, start + BLOCK_CELLS);
        yield { rows: block, movesIn: (lane) => movesFor(lane, enter(viewOrTakeRows(embedding, block))) };
      }
    }
  }
  await fit.pool.map(
    blocks(),
    (lane, { movesIn }) => movesIn(lane),
    (found, { rows }) => {
      applyMoves(study, rows, found, scale);
      return fit.pause(1);
    },
  );
  return units.map(({ batch }, unit) => (batch === reference ? undefined : outcomes[unit]));
}
