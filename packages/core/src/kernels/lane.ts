import { addCall, recorderOf, type Calls } from './calls.js';
import { kernelModule, type KernelName, type Kernels } from './exports.js';
import type { KernelThread } from './thread.js';

const PAGE = 1 << 16;
const MOST_PAGES = 1 << 16;
/** Buffers start on a cache line, and are followed by one more that SIMD loads may read into. */
const CACHE_LINE = 64;
const paddedSize = (bytes: number): number => (Math.ceil(bytes / CACHE_LINE) + 1) * CACHE_LINE;

/** Up to this size, setting up a memcpy takes longer than a typed array's own copying. */
const SHORT_BYTES = 1024;

/** Filling with a number goes byte by byte in shared memory, as `TypedArray.set` does. Filling with bytes does not. */
const ZEROS = new Uint8Array(CACHE_LINE);

interface ArrayType<View> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, offset: number, length: number): View;
}

/** Copies with memcpy. `TypedArray.set` goes byte by byte into shared memory, twelve times slower. */
export function copyBytes(source: ArrayBufferView, target: Uint8Array, offset: number = 0): void {
  if (source.byteLength === 0) return;
  const bytes = new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  Buffer.from(target.buffer, target.byteOffset + offset, bytes.length).fill(bytes);
}

/** The memory for one job. The main thread fills and reads it, and a worker thread runs kernels on it in between. */
export class Lane {
  readonly #onBusy?: (milliseconds: number) => void;
  readonly #memory = new WebAssembly.Memory({ initial: 1, maximum: MOST_PAGES, shared: true });
  readonly #kernels: Kernels;
  #remote?: (calls: Calls) => Promise<number>;
  readonly #recorded: Calls = [];
  #recorder?: Kernels;
  /** The workspace of `callAll`, while that records. */
  #arena?: { readonly address: number; readonly size: number; used: number };
  #top = PAGE;
  /** Asking the memory for its buffer takes as long as a short copy. */
  #buffer = this.#memory.buffer;
  #size = PAGE;
  #floats = new Float32Array(this.#buffer);
  #doubles = new Float64Array(this.#buffer);
  #integers = new Int32Array(this.#buffer);

  /** `onBusy` hears how long each `call` has kept the calling thread busy. */
  constructor(thread?: KernelThread, onBusy?: (milliseconds: number) => void) {
    this.#onBusy = onBusy;
    this.#kernels = new WebAssembly.Instance(kernelModule(), { env: { memory: this.#memory } }).exports as Kernels;
    if (thread) this.handTo(thread);
  }

  /** The kernels on the calling thread, for work too small to send away. */
  get here(): Kernels {
    return this.#arena ? (this.#recorder ??= recorderOf(this.#kernels, this.#recorded)) : this.#kernels;
  }

  /** From now on, `call` runs its kernels there. None may still run here: the worker resets their tables as it joins. */
  handTo(thread: KernelThread): void {
    this.#remote = thread.attach(this.#memory);
  }

  /** Frees everything. The first page holds the kernels' constants. */
  reset(): void {
    this.#top = PAGE;
  }

  /** Frees again whatever `work` allocates. Within `callAll` that is only its workspace, since kernels have yet to read the rest. */
  briefly<Result>(work: (lane: Lane) => Result): Result {
    const top = this.#top;
    const arena = this.#arena;
    const used = arena?.used ?? 0;
    try {
      return work(this);
    } finally {
      if (!this.#arena) this.#top = top;
      else this.#arena.used = this.#arena === arena ? used : 0;
    }
  }

  /** As `allocate`, for room that only kernels write to. They run in order, so within `callAll` too it can be used again. */
  workspace(bytes: number): number {
    if (!this.#arena) return this.allocate(bytes);
    const size = paddedSize(bytes);
    if (this.#arena.used + size > this.#arena.size) {
      const larger = 2 * (this.#arena.size + size);
      this.#arena = { address: this.allocate(larger), size: larger, used: 0 };
    }
    return this.#arena.address + (this.#arena.used += size) - size;
  }

  allocate(bytes: number): number {
    const address = this.#top;
    this.#top += paddedSize(bytes);
    if (this.#top > this.#size) this.#grow();
    return address;
  }

  #grow(): void {
    this.#memory.grow(Math.ceil((this.#top - this.#size) / PAGE));
    this.#buffer = this.#memory.buffer;
    this.#size = this.#buffer.byteLength;
    this.#floats = new Float32Array(this.#buffer);
    this.#doubles = new Float64Array(this.#buffer);
    this.#integers = new Int32Array(this.#buffer);
  }

  zeros(bytes: number): number {
    const address = this.allocate(bytes);
    if (bytes <= SHORT_BYTES) this.#doubles.fill(0, address / 8, Math.ceil((address + bytes) / 8));
    else Buffer.from(this.#buffer, address, bytes).fill(ZEROS);
    return address;
  }

  /** Copies the arrays in, end to end, and returns the address of the first. */
  put(...arrays: ArrayBufferView[]): number {
    const array = arrays[0];
    if (arrays.length !== 1 || array.byteLength > SHORT_BYTES) return this.putAll(arrays);
    if (array instanceof Float32Array) return this.putAsFloats(array);
    if (!(array instanceof Float64Array || array instanceof Int32Array || array instanceof Uint32Array))
      return this.putAll(arrays);
    const address = this.allocate(array.byteLength);
    (array instanceof Float64Array ? this.#doubles : this.#integers).set(array, address / array.BYTES_PER_ELEMENT);
    return address;
  }

  /** For a few numbers of any type, which become float32. */
  putAsFloats(values: ArrayLike<number>): number {
    const address = this.allocate(4 * values.length);
    this.#floats.set(values, address / 4);
    return address;
  }

  putAll(arrays: readonly ArrayBufferView[]): number {
    const length = arrays.reduce((sum, array) => sum + array.byteLength, 0);
    const address = this.allocate(length);
    const target = this.view(Uint8Array, address, length);
    let offset = 0;
    for (const array of arrays) {
      copyBytes(array, target, offset);
      offset += array.byteLength;
    }
    return address;
  }

  /** A view that is good until the lane is reset. */
  view<View>(Type: ArrayType<View>, address: number, length: number): View {
    return new Type(this.#buffer, address, length);
  }

  /** A copy that outlives the job. */
  take<View extends { slice(): View }>(Type: ArrayType<View>, address: number, length: number): View {
    if (length * Type.BYTES_PER_ELEMENT <= SHORT_BYTES) return this.view(Type, address, length).slice();
    const bytes = new Uint8Array(length * Type.BYTES_PER_ELEMENT);
    copyBytes(this.view(Uint8Array, address, bytes.length), bytes);
    return new Type(bytes.buffer, 0, length);
  }

  async call(name: KernelName, ...args: number[]): Promise<number> {
    // Lets signals and progress through between jobs. The lane may be handed over meanwhile.
    if (!this.#remote) await new Promise(setImmediate);
    return this.#remote ? this.#remote(addCall([], name, args)) : this.#timed(() => this.#kernels[name](...args));
  }

  /**
   * As `call`, in one message, for every kernel that `work` calls through `here`. They may run only after `work` has
   * returned, so it must not read what they give or write, nor write where they do.
   */
  async callAll<Result>(work: () => Result): Promise<Result> {
    if (!this.#remote) await new Promise(setImmediate);
    if (!this.#remote) return this.#timed(work);
    this.#recorded.length = 0;
    this.#arena = { address: 0, size: 0, used: 0 };
    let result: Result;
    try {
      result = work();
    } finally {
      this.#arena = undefined;
    }
    await this.#remote(this.#recorded);
    return result;
  }

  #timed<Result>(work: () => Result): Result {
    const start = performance.now();
    const result = work();
    this.#onBusy?.(performance.now() - start);
    return result;
  }
}
