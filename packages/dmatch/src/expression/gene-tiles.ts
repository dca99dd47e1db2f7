import { forEachChunk, type Chunk, type ChunkStore, type SparseMatrix } from '@unbatch/core';

/** A tile takes 14 bytes an entry while it is sorted. Larger ones would only save a few reads. */
const TILE_ENTRIES = 1 << 21;
/** A cell's place in its tile is kept in 16 bits. */
const TILE_CELLS = 1 << 16;

/** In the store: where each gene's entries start (u32, one more than genes), their values (f32), their cells (u16). */
interface Tile {
  readonly key: number;
  readonly firstCell: number;
  readonly entries: number;
}

/**
 * A copy of a matrix that can be read gene by gene. It is made in one pass: each run of cells is sorted by gene and
 * goes to the chunk store, so it stays within the memory budget.
 */
export class GeneTiles {
  readonly #store: ChunkStore;
  readonly #geneCount: number;
  readonly #tiles: Tile[] = [];

  constructor(private readonly matrix: SparseMatrix) {
    this.#store = matrix.engine.store;
    this.#geneCount = matrix.geneCount;
  }

  async fill(tileEntries: number = TILE_ENTRIES): Promise<void> {
    let chunks: Chunk[] = [];
    let entries = 0;
    const flush = (): void => {
      if (entries > 0) this.#add(chunks, entries);
      [chunks, entries] = [[], 0];
    };
    await forEachChunk(this.matrix, (chunk) => {
      const cells = chunk.firstCell + chunk.cellCount - (chunks[0] ?? chunk).firstCell;
      if (cells > TILE_CELLS || entries + chunk.values.length > tileEntries) flush();
      chunks.push(chunk);
      entries += chunk.values.length;
    });
    flush();
  }

  /** Adds the genes from `firstGene` on to a genes x cells block, with each cell in the column given for it. */
  addTo(block: Float32Array, firstGene: number, columnOfCell: Int32Array): void {
    const genes = block.length / columnOfCell.length;
    const valuesAt = 4 * (this.#geneCount + 1);
    for (const { key, firstCell, entries } of this.#tiles) {
      const starts = this.#read(key, new Uint32Array(genes + 1), 4 * firstGene);
      const [first, count] = [starts[0], starts[genes] - starts[0]];
      const values = this.#read(key, new Float32Array(count), valuesAt + 4 * first);
      const cells = this.#read(key, new Uint16Array(count), valuesAt + 4 * entries + 2 * first);
      for (let gene = 0, entry = 0; gene < genes; gene++) {
        const row = gene * columnOfCell.length;
        for (const end = starts[gene + 1] - first; entry < end; entry++) {
          block[row + columnOfCell[firstCell + cells[entry]]] += values[entry];
        }
      }
    }
  }

  release(): void {
    for (const { key } of this.#tiles.splice(0)) this.#store.delete(key);
  }

  #read<View extends ArrayBufferView>(key: number, target: View, start: number): View {
    this.#store.read(key, new Uint8Array(target.buffer), start);
    return target;
  }

  #add(chunks: readonly Chunk[], entries: number): void {
    const valuesAt = 4 * (this.#geneCount + 1);
    const bytes = new Uint8Array(valuesAt + 6 * entries);
    const starts = new Uint32Array(bytes.buffer, 0, this.#geneCount + 1);
    const values = new Float32Array(bytes.buffer, valuesAt, entries);
    const cells = new Uint16Array(bytes.buffer, valuesAt + 4 * entries, entries);
    for (const { genes } of chunks) for (let entry = 0; entry < genes.length; entry++) starts[genes[entry] + 1]++;
    for (let gene = 0; gene < this.#geneCount; gene++) starts[gene + 1] += starts[gene];

    const next = starts.slice();
    const { firstCell } = chunks[0];
    for (const chunk of chunks) {
      for (let cell = 0, entry = 0; cell < chunk.cellCount; cell++) {
        for (; entry < chunk.offsets[cell + 1]; entry++) {
          const place = next[chunk.genes[entry]]++;
          values[place] = chunk.values[entry];
          cells[place] = chunk.firstCell + cell - firstCell;
        }
      }
    }
    this.#tiles.push({ key: this.#store.put(bytes), firstCell, entries });
  }
}
