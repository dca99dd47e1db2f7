import { copyBytes } from '../kernels/lane.js';
import { forEachRecord } from './records.js';
import type { ChunkStore } from './store.js';

/** The stored records of the cells from `firstCell` up to `endCell`. */
export interface Block {
  readonly key: number;
  readonly bytes: number;
  readonly firstCell: number;
  readonly endCell: number;
  /** Where the record of each of those cells starts, and the last ends. A cell without entries has no bytes. */
  readonly starts: Uint32Array;
}

/** Large enough to make a job's fixed costs small, and small enough to keep two threads busy on a small input. */
const BLOCK_BYTES = 1 << 21;
const FIRST_BLOCK_BYTES = 1 << 18;
/** Bounds the dense results of a block whose cells are nearly empty. */
const BLOCK_CELLS = 1 << 14;

/** Puts the records of the cells from `firstCell` up to `endCell` in the store. */
export function storeBlock(store: ChunkStore, records: Uint8Array, firstCell: number, endCell: number): Block {
  const starts = new Uint32Array(endCell - firstCell + 1);
  let filled = 0;
  forEachRecord(records, (cell, start) => {
    while (filled <= Math.min(cell, endCell) - firstCell) starts[filled++] = start;
  });
  starts.fill(records.length, filled);
  return { key: store.put(records), bytes: records.length, firstCell, endCell, starts };
}

/** The records of each block in turn. Each overwrites the one before. */
export function* recordsOf(blocks: readonly Block[], store: ChunkStore): Generator<Uint8Array> {
  const buffer = new Uint8Array(blocks.reduce((most, { bytes }) => Math.max(most, bytes), 0));
  for (const { key, bytes } of blocks) {
    store.read(key, buffer.subarray(0, bytes));
    yield buffer.subarray(0, bytes);
  }
}

/**
 * Cuts records, given in ascending order of cell, into blocks. The cuts depend on the cells alone, and not on the
 * file format, the threads or the memory, which is why sums over blocks come out the same to the last bit.
 */
export class BlockWriter {
  readonly #store: ChunkStore;
  readonly #blocks: Block[] = [];
  #buffer = new Uint8Array(0);
  #filled = 0;
  #firstCell = 0;
  #endCell = 0;

  constructor(store: ChunkStore) {
    this.#store = store;
  }

  append(records: Uint8Array): void {
    let copied = 0;
    forEachRecord(records, (cell, start) => {
      const size = this.#filled + start - copied;
      const limit = Math.min(BLOCK_BYTES, FIRST_BLOCK_BYTES * (1 + this.#blocks.length));
      if (size > 0 && (size >= limit || cell - this.#firstCell >= BLOCK_CELLS)) {
        this.#copy(records.subarray(copied, start));
        copied = start;
        this.#flush();
      }
      if (this.#filled === 0 && copied === start) this.#firstCell = cell;
      this.#endCell = cell + 1;
    });
    this.#copy(records.subarray(copied));
  }

  finish(): Block[] {
    if (this.#filled > 0) this.#flush();
    return this.#blocks;
  }

  #copy(bytes: Uint8Array): void {
    if (this.#filled + bytes.length > this.#buffer.length) {
      const larger = new Uint8Array(Math.ceil(1.25 * (this.#filled + bytes.length)));
      larger.set(this.#buffer.subarray(0, this.#filled));
      this.#buffer = larger;
    }
    copyBytes(bytes, this.#buffer, this.#filled);
    this.#filled += bytes.length;
  }

  #flush(): void {
    this.#blocks.push(storeBlock(this.#store, this.#buffer.subarray(0, this.#filled), this.#firstCell, this.#endCell));
    this.#filled = 0;
  }
}
