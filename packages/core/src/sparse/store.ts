import { copyBytes } from '../kernels/lane.js';

/** Where the bytes of a matrix are kept. */
export interface ChunkStore {
  /** Keeps a copy of the bytes and returns its key. */
  put(bytes: Uint8Array): number;
  /** Fills `target` with the bytes from `start` on. */
  read(key: number, target: Uint8Array, start?: number): void;
  delete(key: number): void;
}

export class MemoryStore implements ChunkStore {
  readonly #entries = new Map<number, Uint8Array>();
  #nextKey = 0;
  #bytes = 0;

  get bytes(): number {
    return this.#bytes;
  }

  put(bytes: Uint8Array): number {
    const copy = Buffer.allocUnsafeSlow(bytes.length);
    copyBytes(bytes, copy);
    this.#entries.set(this.#nextKey, copy);
    this.#bytes += copy.length;
    return this.#nextKey++;
  }

  read(key: number, target: Uint8Array, start: number = 0): void {
    const bytes = this.#entries.get(key);
    if (!bytes) throw new Error(`Chunk ${key} is not in the store.`);
    copyBytes(bytes.subarray(start, start + target.length), target);
  }

  delete(key: number): void {
    this.#bytes -= this.#entries.get(key)?.length ?? 0;
    this.#entries.delete(key);
  }

  clear(): void {
    this.#entries.clear();
    this.#bytes = 0;
  }
}
