import type { BatchView } from './block-view.js';
import { recordsOf, storeBlock, type Block } from './block-writer.js';
import type { Engine, StoredMatrix } from './builder.js';
import { SparseMatrix } from './sparse-matrix.js';

/** A stored batch without its bytes, which lie block after block wherever `name` says. */
interface StoredSnapshot extends Omit<StoredMatrix, 'blocks'> {
  readonly name: string;
  readonly blocks: readonly Omit<Block, 'key' | 'starts'>[];
}

/** A matrix as plain data. Its blocks and its lazy steps stay as they are, so later passes give the same bits. */
export interface MatrixSnapshot {
  readonly geneCount: number;
  readonly views: readonly (Omit<BatchView, 'stored'> & { readonly stored: StoredSnapshot })[];
}

/** Returns a function that takes snapshots. `keep` saves a batch's blocks, once however many matrices share them. */
export function snapshotTaker(
  keep: (blocks: Iterable<Uint8Array>) => Promise<string>,
  names: WeakMap<StoredMatrix, string>,
): (matrix: SparseMatrix) => Promise<MatrixSnapshot> {
  return async (matrix) => {
    const views: MatrixSnapshot['views'][number][] = [];
    for (const { stored, ...lazy } of matrix.views) {
      const name = names.get(stored) ?? (await keep(recordsOf(stored.blocks, matrix.engine.store)));
      names.set(stored, name);
      const blocks = stored.blocks.map(({ bytes, firstCell, endCell }) => ({ bytes, firstCell, endCell }));
      views.push({ ...lazy, stored: { ...stored, name, blocks } });
    }
    return { geneCount: matrix.geneCount, views };
  };
}

/**
 * Returns a function that brings snapshots back onto `engine`, and notes in `names` where their blocks came from.
 * `fetch` must throw unless it gave the very bytes that were kept, since the kernels check no bounds.
 */
export function snapshotRestorer(
  engine: Engine,
  fetch: (name: string, sizes: readonly number[]) => AsyncIterable<Uint8Array>,
  names: WeakMap<StoredMatrix, string>,
): (snapshot: MatrixSnapshot) => Promise<SparseMatrix> {
  const blocksByName = new Map<string, Block[]>();
  return async ({ geneCount, views }) => {
    const restored: BatchView[] = [];
    for (const { stored: saved, ...lazy } of views) {
      const { name, cellCount } = saved;
      const blocks = blocksByName.get(name) ?? [];
      if (!blocksByName.has(name)) {
        const sizes = saved.blocks.map(({ bytes }) => bytes);
        for await (const records of fetch(name, sizes)) {
          const { firstCell, endCell } = saved.blocks[blocks.length];
          blocks.push(storeBlock(engine.store, records, firstCell, endCell));
        }
        blocksByName.set(name, blocks);
      }
      const stored = { cellCount, geneCount: saved.geneCount, blocks };
      names.set(stored, name);
      restored.push({ ...lazy, stored });
    }
    return SparseMatrix.fromViews(engine, restored, geneCount);
  };
}
