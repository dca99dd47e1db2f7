import { BlockWriter, indicesWhere, type Block, type ChunkStore, type StoredMatrix } from '@unbatch/core';

/** Where the record of each cell lies in the store. A cell without entries has no bytes. */
interface RecordPlaces {
  readonly block: Int32Array;
  readonly start: Uint32Array;
  readonly bytes: Uint32Array;
}

function placesOf({ cellCount, blocks }: StoredMatrix): RecordPlaces {
  const [block, start, bytes] = [new Int32Array(cellCount), new Uint32Array(cellCount), new Uint32Array(cellCount)];
  blocks.forEach(({ firstCell, endCell, starts }, place) => {
    block.fill(place, firstCell, endCell);
    start.set(starts.subarray(0, -1), firstCell);
    for (let cell = firstCell; cell < endCell; cell++) bytes[cell] = starts[cell - firstCell + 1] - start[cell];
  });
  return { block, start, bytes };
}

/** The ascending cells that have entries. */
export function filledCells(stored: StoredMatrix): Int32Array {
  const { bytes } = placesOf(stored);
  return indicesWhere(bytes.length, (cell) => bytes[cell] > 0);
}

/**
 * Gives each list of ascending cells blocks of its own, with its cells numbered from 0. The groups take turns, since a
 * writer for each at once would hold up to 2 MB for each. A block of `stored` leaves the store once it is not needed.
 */
export function dealRecords(stored: StoredMatrix, groups: readonly Int32Array[], store: ChunkStore): Block[][] {
  const { block: blockOf, start: startOf, bytes: bytesOf } = placesOf(stored);
  const wanted = stored.blocks.map(() => 0);
  for (const cells of groups) for (const cell of cells) if (bytesOf[cell] > 0) wanted[blockOf[cell]] += bytesOf[cell];
  stored.blocks.forEach(({ key }, block) => wanted[block] === 0 && store.delete(key));
  const buffer = new Uint8Array(stored.blocks.reduce((most, { bytes }) => Math.max(most, bytes), 0));
  const words = new DataView(buffer.buffer);

  return groups.map((cells) => {
    const writer = new BlockWriter(store);
    const places = indicesWhere(cells.length, (place) => bytesOf[cells[place]] > 0);
    for (let first = 0, end = 0; first < places.length; first = end) {
      // Records that are neighbours in their block are read at once.
      const [block, start] = [blockOf[cells[places[first]]], startOf[cells[places[first]]]];
      let length = 0;
      for (; end < places.length; end++) {
        const cell = cells[places[end]];
        if (blockOf[cell] !== block || startOf[cell] !== start + length) break;
        length += bytesOf[cell];
      }
      const records = buffer.subarray(0, length);
      store.read(stored.blocks[block].key, records, start);
      if ((wanted[block] -= length) === 0) store.delete(stored.blocks[block].key);
      for (let at = first; at < end; at++) words.setUint32(startOf[cells[places[at]]] - start, places[at], true);
      writer.append(records);
    }
    return writer.finish();
  });
}
