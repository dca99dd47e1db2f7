import type { BatchView } from './block-view.js';
import { BlockWriter } from './block-writer.js';
import { forEachRecord } from './records.js';
import { SparseMatrix } from './sparse-matrix.js';

/** The same matrix in blocks of its own, so that passes over a small selection of cells do not load all the others. */
export function compactCells({ engine, views, geneCount }: SparseMatrix): SparseMatrix {
  let buffer = new Uint8Array(0);
  const compact = (view: BatchView): BatchView => {
    const writer = new BlockWriter(engine.store);
    let next = 0;
    for (const { key, bytes, endCell } of view.stored.blocks) {
      if (!(view.cells[next] < endCell)) continue;
      if (buffer.length < bytes) buffer = new Uint8Array(2 * bytes);
      const records = buffer.subarray(0, bytes);
      engine.store.read(key, records);
      forEachRecord(records, (cell, start, end) => {
        while (view.cells[next] < cell) next++;
        if (view.cells[next] === cell) writer.append(records.subarray(start, end));
      });
    }
    return { ...view, stored: { ...view.stored, blocks: writer.finish() } };
  };
  return SparseMatrix.fromViews(engine, views.map(compact), geneCount);
}
