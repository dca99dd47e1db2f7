import { InputError, placesByGroup, Random, rowOf, tensors, viewOrTakeRows, type Matrix } from '@unbatch/core';
import { setImmediate } from 'node:timers/promises';
import { cellSample, joined, thinned, type CellSample } from './cell-sample.js';
import { mergeBatch, REFERENCE_SAMPLE } from './merge-batch.js';
import { chooseNext, MOST_CANDIDATES } from './merge-order.js';

export interface FieldOptions {
  /** The batch that stays where it is. The default is the largest. */
  readonly reference?: number;
  readonly seed?: number;
  /** Each cell's cluster on a reference panel, or -1. Clusters that two batches share give their first shift. */
  readonly sharedClusters?: Int32Array;
  readonly signal?: AbortSignal;
  readonly onProgress?: (fraction: number) => void;
}

export interface FieldAlignment {
  /** The corrected scores, row for row. */
  readonly embedding: Matrix;
  /** For each cell, from 0 to 1: how much shared evidence stood behind its move. It is 1 in the reference. */
  readonly evidence: Float32Array;
  /** The batches that got one shift and no evidence, because they or the reference had too few distinct cells. */
  readonly plainlyShifted: readonly number[];
}

export function checkScores({ columns, values }: Matrix): void {
  if (columns < 1) throw new InputError('the scores have no components.', 'Give at least one column.');
  for (let p = 0; p < values.length; p++) {
    if (Number.isFinite(values[p])) continue;
    throw new InputError(
      `component ${(p % columns) + 1} of cell ${Math.floor(p / columns) + 1} is ${values[p]}.`,
      'Remove the cells whose scores are not finite.',
    );
  }
}

/** The cells of each batch, ascending. Batches are numbered from 0. */
export function cellsOfBatches(batchOfCell: Int32Array, cellCount: number): Int32Array[] {
  if (batchOfCell.length !== cellCount || batchOfCell.some((batch) => batch < 0)) {
    throw new InputError(`each of the ${cellCount} cells needs a batch.`, 'Give one for each row, numbered from 0.');
  }
  return placesByGroup(batchOfCell, batchOfCell.reduce((most, batch) => Math.max(most, batch), -1) + 1);
}

/**
 * Merges the batches into the reference one at a time, large ones first. Each moves by a smooth field that is learnt from
 * the cells it shares with those merged so far; its other cells move along with them.
 */
export async function alignField(
  scores: Matrix,
  batchOfCell: Int32Array,
  { reference: chosen, seed = 1, sharedClusters, signal, onProgress }: FieldOptions = {},
): Promise<FieldAlignment> {
  checkScores(scores);
  const cellsOf = cellsOfBatches(batchOfCell, scores.rows);
  if (sharedClusters && sharedClusters.length !== scores.rows) {
    throw new InputError(`each of the ${scores.rows} cells needs a shared cluster.`, 'Give -1 for a cell without one.');
  }
  const bySize = [...cellsOf.keys()].sort((a, b) => cellsOf[b].length - cellsOf[a].length);
  const reference = chosen ?? bySize[0] ?? 0;
  if (!cellsOf[reference]?.length) {
    throw new InputError(`the reference, batch ${reference}, has no cells.`, 'Choose a batch that has some.');
  }
  const waiting = bySize.filter((batch) => batch !== reference && cellsOf[batch].length > 0);
  const embedding = { ...scores, values: scores.values.slice() };
  const evidence = new Float32Array(scores.rows).fill(1);
  const plainlyShifted: number[] = [];
  if (waiting.length === 0) return { embedding, evidence, plainlyShifted };

  const tf = await tensors();
  const random = new Random(seed, 'field');
  const cellsIn = (rows: Int32Array): CellSample =>
    cellSample(viewOrTakeRows(embedding, rows), undefined, sharedClusters && rows.map((row) => sharedClusters[row]));
  let merged = cellsIn(cellsOf[reference]);
  for (const count = waiting.length; waiting.length > 0;) {
    // Lets an interrupt or a progress bar have its turn.
    await setImmediate();
    signal?.throwIfAborted();
    merged = thinned(tf, merged, REFERENCE_SAMPLE, random);
    const candidates = waiting.slice(0, MOST_CANDIDATES).map((batch) => cellsOf[batch]);
    const [batch] = waiting.splice(chooseNext(tf, scores, candidates, merged.points, random), 1);
    const rows = cellsOf[batch];
    const cells = cellsIn(rows);
    const moved = mergeBatch(tf, cells, merged, random);
    if (cells.points.values.buffer !== embedding.values.buffer) {
      rows.forEach((cell, row) => embedding.values.set(rowOf(cells.points, row), cell * scores.columns));
    }
    for (let row = 0; row < rows.length; row++) evidence[rows[row]] = moved.evidence[row];
    if (moved.isPlainShift) plainlyShifted.push(batch);
    merged = joined(merged, moved.sample);
    onProgress?.(1 - waiting.length / count);
  }
  return { embedding, evidence, plainlyShifted: plainlyShifted.sort((a, b) => a - b) };
}
