// h5py and AnnData store a boolean as an enumeration of FALSE and TRUE, which h5wasm cannot create. Without it there are
// no categorical columns, and a column of 0 and 1 used as a mask would silently select the wrong cells. So booleans are
// written as a stand-in type of the same size, one byte, and its description is then replaced in the closed file.
// That needs the earliest file format, whose object headers have no checksums.
// It holds for h5wasm 0.10. If another version lays the stand-in out otherwise, it is not found and the run stops.
import { InputError } from '@unbatch/core';
import { randomBytes } from 'node:crypto';
import { open } from 'node:fs/promises';

/** A datatype message of version 1, as the HDF5 file format specification lays it out. */
const BOOLEAN = Buffer.concat([
  // Class 8 (enumeration), two members, one byte.
  Buffer.of(0x18, 2, 0, 0, 1, 0, 0, 0),
  // Its base type: class 0 (integer), signed, one byte, bits 0 to 8.
  Buffer.of(0x10, 8, 0, 0, 1, 0, 0, 0, 0, 0, 8, 0),
  Buffer.from('FALSE\0\0\0TRUE\0\0\0\0'),
  Buffer.of(0, 1),
]);
/** Class 6 (compound), one member, one byte. The member's name follows. */
const STAND_IN_HEADER = Buffer.of(0x16, 1, 0, 0, 1, 0, 0, 0);
const SEARCH_BYTES = 1 << 24;

export class Booleans {
  /** Random, so that no text or number of the user's can pass for it. It is overwritten, and leaves no trace. */
  readonly #member = randomBytes(11).toString('hex');
  #count = 0;

  /** What to give h5wasm for one data set or attribute. */
  standIn(values: readonly boolean[]): { data: Map<string, Int8Array>; dtype: [string, string][] } {
    this.#count++;
    return { data: new Map([[this.#member, Int8Array.from(values, Number)]]), dtype: [[this.#member, '<b']] };
  }

  /** They were all written at or after the position `from`. */
  async replaceStandIns(path: string, from: number = 0): Promise<void> {
    const pattern = Buffer.concat([STAND_IN_HEADER, Buffer.from(this.#member)]);
    const buffer = Buffer.alloc(SEARCH_BYTES + pattern.length - 1);
    const file = await open(path, 'r+');
    let found = 0;
    try {
      for (let start = from, size = (await file.stat()).size; start < size; start += SEARCH_BYTES) {
        const part = buffer.subarray(0, (await file.read(buffer, 0, buffer.length, start)).bytesRead);
        for (let at = -1; (at = part.indexOf(pattern, at + 1)) >= 0; found++)
          await file.write(BOOLEAN, 0, BOOLEAN.length, start + at);
      }
    } finally {
      await file.close();
    }
    if (found < this.#count) {
      throw new InputError(
        `the installed h5wasm wrote ${this.#count - found} of ${this.#count} boolean types in an unknown way, so the .h5ad would be wrong.`,
        'Install h5wasm 0.10, or write the results as text.',
      );
    }
  }
}
