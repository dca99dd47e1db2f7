import { formatCount, type Column, type Engine, type Tell } from '@unbatch/core';
import type { ParsedBatch } from '../parsed.js';
import { dealRecords, filledCells } from './deal-records.js';

/** A filtered matrix may have a few empty cells, which cells.csv should list. An unfiltered one has millions. */
const MOST_LISTED_EMPTY_CELLS = 10_000;
/** A matrix with more bytes than this for each barcode is taken for a filtered one. */
const BYTES_OF_A_REAL_CELL = 400;

export function takeFrom(column: Column, rows: Int32Array): Column {
  const Type = ArrayBuffer.isView(column) ? column.constructor : Array;
  const taken = new (Type as ArrayConstructor)<unknown>(rows.length);
  for (let place = 0; place < rows.length; place++) taken[place] = column[rows[place]];
  return taken;
}

/** Makes one matrix of each list of ascending cells. The matrix that they come from leaves the store. */
export function splitCells<Batch extends ParsedBatch>(
  batch: Batch,
  groups: readonly Int32Array[],
  engine: Engine,
): Batch[] {
  const { stored, cellNames, cellColumns = [], samples } = batch;
  const groupOfCell = new Int32Array(stored.cellCount).fill(-1);
  groups.forEach((cells, group) => cells.forEach((cell) => (groupOfCell[cell] = group)));
  const blocks = dealRecords(stored, groups, engine.store);
  // In the order of the file, which is the order in which names that are made on demand come cheaply.
  const names = groups.map((): string[] => []);
  groupOfCell.forEach((group, cell) => group >= 0 && names[group].push(cellNames.at(cell)!));
  return groups.map((cells, group) => ({
    ...batch,
    stored: { cellCount: cells.length, geneCount: stored.geneCount, blocks: blocks[group] },
    cellNames: names[group],
    cellColumns: new Map([...cellColumns].map(([name, column]) => [name, takeFrom(column, cells)])),
    ...(samples && { samples: { ...samples, ofCell: Array.from(cells, (cell) => samples.ofCell[cell]) } }),
  }));
}

/** Takes the barcodes without a single count out of an unfiltered matrix, before they get names and rows in a table. */
export function withoutEmptyBarcodes<Batch extends ParsedBatch>(batch: Batch, engine: Engine, note: Tell): Batch {
  const { stored } = batch;
  const bytes = stored.blocks.reduce((sum, block) => sum + block.bytes, 0);
  if (stored.cellCount <= MOST_LISTED_EMPTY_CELLS || bytes > BYTES_OF_A_REAL_CELL * stored.cellCount) return batch;
  const used = filledCells(stored);
  const empty = stored.cellCount - used.length;
  if (empty <= MOST_LISTED_EMPTY_CELLS || used.length === 0) return batch;
  note(
    `${batch.source}: passed over ${formatCount(empty)} of ${formatCount(stored.cellCount)} barcodes that have no counts`,
  );
  return splitCells(batch, [used], engine)[0];
}
