import type { Lane } from '../kernels/lane.js';
import type { Block } from './block-writer.js';
import type { StoredMatrix } from './builder.js';
import type { ChunkStore } from './store.js';

/** A stored batch and the operations that wait to be applied to it: y = logFactor ln(1 + scale x), or scale x. */
export interface BatchView {
  readonly stored: StoredMatrix;
  /** The stored cell in each row, ascending. */
  readonly cells: Int32Array;
  /** The column of each stored gene, or -1. */
  readonly columnOfGene: Int32Array;
  /** Whether several stored genes share a column, where they are summed. */
  readonly hasRepeats: boolean;
  readonly scales?: Float32Array;
  /** 0 for no logarithm. */
  readonly logFactor: number;
  /** Whether it is a working copy, whose records are those of ../../assembly/grouped.ts. */
  readonly isGrouped?: true;
}

/** One job of a pass: a run of rows of one batch. Rows without entries may lie outside any block. */
export interface Span {
  readonly view: BatchView;
  readonly batch: number;
  readonly block?: Block;
  /** The first row within the batch, and within the matrix. */
  readonly start: number;
  readonly firstRow: number;
  readonly rows: number;
}

// The loops over cells have functions of their own. Within a larger one, V8 would compile all of that again and again.

/** The first place from `start` on whose cell is at least `cell`. */
function firstFrom(cells: Int32Array, start: number, cell: number): number {
  while (start < cells.length && cells[start] < cell) start++;
  return start;
}

/** The place among `cells` of each cell from `firstCell` up to `endCell`, or -1. */
function placesOf(cells: Int32Array, firstCell: number, endCell: number): Int32Array {
  const places = new Int32Array(endCell - firstCell).fill(-1);
  for (let place = 0; place < cells.length; place++) {
    if (cells[place] >= firstCell && cells[place] < endCell) places[cells[place] - firstCell] = place;
  }
  return places;
}

/** Covers every row once, in order. */
export function* spansOf(views: readonly BatchView[]): Generator<Span> {
  let batchStart = 0;
  for (const [batch, view] of views.entries()) {
    const { cells, stored } = view;
    let start = 0;
    for (const block of stored.blocks.length > 0 ? stored.blocks : [undefined]) {
      const end = block && block !== stored.blocks.at(-1) ? firstFrom(cells, start, block.endCell) : cells.length;
      if (end > start) yield { view, batch, block, start, firstRow: batchStart + start, rows: end - start };
      start = end;
    }
    batchStart += cells.length;
  }
}

/** With no more than this share of a block's cells, it is quicker to read them one by one. */
const FEW_CELLS_SHARE = 1 / 4;

/** Where the record of a cell lies in the store. */
interface Extent {
  readonly key: number;
  readonly start: number;
  readonly bytes: number;
}

/** Of those cells that the block holds. */
function extentsOf({ key, firstCell, endCell, starts }: Block, cells: Int32Array): Extent[] {
  return Array.from(
    cells.filter((cell) => cell >= firstCell && cell < endCell),
    (cell) => ({
      key,
      start: starts[cell - firstCell],
      bytes: starts[cell - firstCell + 1] - starts[cell - firstCell],
    }),
  );
}

/** Reads them end to end, and returns their length. */
function readExtents(store: ChunkStore, extents: readonly Extent[], target: Uint8Array): number {
  let filled = 0;
  for (const { key, start, bytes } of extents) store.read(key, target.subarray(filled, (filled += bytes)), start);
  return filled;
}

/** Reads the records of a block, or at least those of the ascending `cells`, into the target. Returns their length. */
function readRecords(store: ChunkStore, block: Block, cells: Int32Array, target: Uint8Array): number {
  const areFew = cells.length <= FEW_CELLS_SHARE * (block.endCell - block.firstCell);
  return readExtents(store, areFew ? extentsOf(block, cells) : [{ ...block, start: 0 }], target);
}

/** Records in a lane, of cells from `firstCell` up to `endCell`. */
interface Loaded extends Pick<Block, 'firstCell' | 'endCell'> {
  readonly address: number;
  readonly length: number;
}

/** The address of a `View` (see ../../assembly/view.ts) whose rows are the view's cells. */
function putView(
  lane: Lane,
  view: BatchView,
  { address, length, firstCell, endCell }: Loaded,
  geneCount: number,
): number {
  const cellBytes = 4 * (view.stored.geneCount + 8);
  const fields = Uint32Array.of(
    address,
    address + length,
    firstCell,
    lane.put(placesOf(view.cells, firstCell, endCell)),
    lane.put(view.columnOfGene),
    view.scales ? lane.put(view.scales) : 0,
    view.hasRepeats ? lane.zeros(4 * geneCount) : 0,
    lane.allocate(cellBytes),
    lane.allocate(cellBytes),
    view.isGrouped ? 1 : 0,
  );
  return lane.put(fields, Float32Array.of(view.logFactor));
}

/** Copies a span into a lane and returns the address of its `View`. */
export function loadSpan(lane: Lane, store: ChunkStore, { view, block, start, rows }: Span, geneCount: number): number {
  const { bytes, firstCell, endCell } = block ?? { bytes: 0, firstCell: 0, endCell: 0 };
  const address = lane.allocate(bytes);
  const [cells, scales] = [view.cells.subarray(start, start + rows), view.scales?.subarray(start, start + rows)];
  const length = block ? readRecords(store, block, cells, lane.view(Uint8Array, address, bytes)) : 0;
  return putView(lane, { ...view, cells, scales }, { address, length, firstCell, endCell }, geneCount);
}

/** As `loadSpan`, for all rows of a batch at once. They should be few, wherever they are stored. */
export function loadBatch(lane: Lane, store: ChunkStore, view: BatchView, geneCount: number): number {
  const { cells, stored } = view;
  const extents = stored.blocks.flatMap((block) => extentsOf(block, cells));
  const length = extents.reduce((sum, { bytes }) => sum + bytes, 0);
  const address = lane.allocate(length);
  readExtents(store, extents, lane.view(Uint8Array, address, length));
  return putView(lane, view, { address, length, firstCell: 0, endCell: stored.cellCount }, geneCount);
}
