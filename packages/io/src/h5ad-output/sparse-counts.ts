import { forEachChunk, type Chunk, type SparseMatrix } from '@unbatch/core';
import type { Group } from 'h5wasm/node';
import { createDataset, encodeAs, GrowingArray } from './anndata-writer.js';

/** Cells are put back in the order of the input this many entries at a time: 32 MB. */
const WINDOW_ENTRIES = 1 << 22;

/** SciPy accepts any order within a row, but R's Matrix, and so Seurat, does not. */
function sortGenes({ cellCount, geneCount, offsets, genes, values }: Chunk): void {
  const dense = new Float32Array(geneCount);
  for (let cell = 0; cell < cellCount; cell++) {
    const [start, end] = [offsets[cell], offsets[cell + 1]];
    let at = start + 1;
    while (at < end && genes[at - 1] < genes[at]) at++;
    if (at >= end) continue;
    for (at = start; at < end; at++) dense[genes[at]] = values[at];
    genes.subarray(start, end).sort();
    for (at = start; at < end; at++) values[at] = dense[genes[at]];
  }
}

/** Writes the rows of `counts` as CSR, in the given order. */
export async function writeSparseCounts(
  parent: Group,
  name: string,
  counts: SparseMatrix,
  order: Int32Array,
  progress: (fraction: number) => void,
): Promise<void> {
  const { cellCount, geneCount } = counts;
  const sizes = new Int32Array(cellCount);
  await forEachChunk(counts, ({ firstCell, offsets }) =>
    offsets.subarray(1).forEach((end, cell) => (sizes[firstCell + cell] = end - offsets[cell])),
  );
  const starts = new Float64Array(cellCount + 1);
  const placeOfRow = new Int32Array(cellCount);
  order.forEach((row, place) => ([placeOfRow[row], starts[place + 1]] = [place, starts[place] + sizes[row]]));
  const total = starts[cellCount];

  const group = encodeAs(parent.create_group(name), 'csr_matrix', '0.1.0');
  group.create_attribute('shape', [cellCount, geneCount], [2], '<q');
  createDataset(group, {
    name: 'indptr',
    data: total < 2 ** 31 ? Int32Array.from(starts) : BigInt64Array.from(Array.from(starts, BigInt)),
  });
  const data = new GrowingArray(group, 'data', '<f', { mostRows: total });
  const indices = new GrowingArray(group, 'indices', '<i', { mostRows: total });

  for (let first = 0, end = 0; first < cellCount; first = end) {
    do end++;
    while (end < cellCount && starts[end + 1] - starts[first] <= WINDOW_ENTRIES);
    const rows = order.slice(first, end).sort();
    const [genes, values] = [
      new Int32Array(starts[end] - starts[first]),
      new Float32Array(starts[end] - starts[first]),
    ];
    await forEachChunk(counts.selectCells(rows), (chunk) => {
      sortGenes(chunk);
      for (let cell = 0; cell < chunk.cellCount; cell++) {
        const target = starts[placeOfRow[rows[chunk.firstCell + cell]]] - starts[first];
        genes.set(chunk.genes.subarray(chunk.offsets[cell], chunk.offsets[cell + 1]), target);
        values.set(chunk.values.subarray(chunk.offsets[cell], chunk.offsets[cell + 1]), target);
      }
    });
    indices.append(genes);
    data.append(values);
    progress(end / cellCount);
  }
}
