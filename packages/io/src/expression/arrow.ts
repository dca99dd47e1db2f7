import { rowOf, zeroMatrix, type Matrix } from '@unbatch/core';
import type { Sink } from '../output/index.js';
import { arrowFooter, metadataBytesOf, type BatchPlace } from './arrow-footer.js';

const MAGIC = 'ARROW1';
const END_OF_STREAM = Buffer.from([0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0]);

/** 32 MB. Every gene adds to the metadata of every record batch, so they should not be small. */
const BATCH_VALUES = 1 << 23;
const METADATA_BYTES_PER_GENE = 48;

const cellsPerBatch = (geneCount: number): number => 2 * Math.ceil(BATCH_VALUES / geneCount / 2);

/** The bytes of the file, less those of the names. The schema, which comes twice, is as large as a batch's metadata. */
export function arrowBytes(cellCount: number, geneCount: number): number {
  const batches = Math.ceil(cellCount / cellsPerBatch(geneCount));
  return geneCount * (4 * cellCount + METADATA_BYTES_PER_GENE * (batches + 2));
}

/** Regroups blocks of cells x genes into record batches of genes x cells. */
async function* batchesOf(blocks: AsyncIterable<Matrix>, cellCount: number): AsyncIterable<Matrix> {
  let batch: Matrix | undefined;
  let [filled, left] = [0, cellCount];
  for await (const { rows, columns: genes, values } of blocks) {
    for (let row = 0; row < rows; row++, left--) {
      batch ??= zeroMatrix(genes, Math.min(left, cellsPerBatch(genes)));
      for (let gene = 0; gene < genes; gene++) batch.values[gene * batch.columns + filled] = values[row * genes + gene];
      if (++filled < batch.columns) continue;
      yield batch;
      [batch, filled] = [undefined, 0];
    }
  }
}

/** Writes an Arrow file (Feather 2) with a row for each cell: its `id`, and a float32 column for each gene. */
export async function writeArrow(
  sink: Sink,
  ids: readonly string[],
  genes: readonly string[],
  blocksOfCells: AsyncIterable<Matrix>,
): Promise<void> {
  const { columnFromArray, tableFromColumns, tableToIPC, utf8 } = await import('@uwdata/flechette');
  let idName = 'id';
  while (genes.includes(idName)) idName = `_${idName}`;

  let offset = 0;
  const write = async (bytes: Buffer): Promise<void> => {
    await sink(bytes);
    offset += bytes.length;
  };
  const places: BatchPlace[] = [];
  let schema: Buffer | undefined;
  let first = 0;
  await write(Buffer.from(`${MAGIC}\0\0`));
  for await (const byGene of batchesOf(blocksOfCells, ids.length)) {
    // A list of entries, since an object would move genes with numbers for names to the front.
    const table = tableFromColumns([
      [idName, columnFromArray(ids.slice(first, (first += byGene.columns)), utf8())],
      ...genes.map((gene, row): [string, ReturnType<typeof columnFromArray>] => [
        gene,
        columnFromArray(rowOf(byGene, row)),
      ]),
    ]);
    // Each block is encoded as a stream of its own: the schema, one record batch and the end.
    const encoded = tableToIPC(table, { format: 'stream' })!;
    const stream = Buffer.from(encoded.buffer, encoded.byteOffset, encoded.length);
    const batch = stream.subarray(metadataBytesOf(stream), -END_OF_STREAM.length);
    if (!schema) await write((schema = Buffer.from(stream.subarray(0, metadataBytesOf(stream)))));
    places.push({ offset, metadataBytes: metadataBytesOf(batch), bodyBytes: batch.length - metadataBytesOf(batch) });
    await write(batch);
  }
  if (!schema) throw new RangeError('An Arrow file needs at least one cell.');
  const footer = arrowFooter(schema, places);
  const length = Buffer.alloc(4);
  length.writeInt32LE(footer.length);
  await write(Buffer.concat([END_OF_STREAM, footer, length, Buffer.from(MAGIC)]));
}
