import { copyBytes, KernelThread, Lane } from '@unbatch/core';
import { BUFFER_BYTES, freeSpent, lend, takeBuffer } from './spent-buffers.js';
import type { ByteStream } from './streams.js';

// The sizes that core/assembly/gunzip.ts asks for.
const STREAM_BYTES = 128;
const WINDOW_BYTES = 1 << 15;
const SLACK_BYTES = 1 << 10;
/** Room for a member's header, whose extra field alone may take 64 kB. */
const MARGIN_BYTES = 1 << 17;
const RING_BYTES = BUFFER_BYTES;
const OUT_BYTES = BUFFER_BYTES - SLACK_BYTES;

/** The thread has the next call waiting whenever it ends one. */
const CALLS_AHEAD = 2;
/** One for each call, and the rest for the reader to hold. */
const SLOTS = CALLS_AHEAD + 3;

const ENDED = 1;
/** The kernel's other outcomes, with the codes that zlib has for them. */
const FAILURES: Record<number, readonly [message: string, code: string]> = {
  2: ['unexpected end of file', 'Z_BUF_ERROR'],
  3: ['incorrect header check', 'Z_DATA_ERROR'],
  4: ['invalid compressed data', 'Z_DATA_ERROR'],
  5: ['incorrect data check', 'Z_DATA_ERROR'],
};

/** The kernel's ring of input, whose first bytes are repeated after its end. */
class Ring {
  fed = 0;
  isAllFed = false;
  readonly #lane: Lane;
  readonly #address: number;
  readonly #source: ByteStream;
  #rest?: Buffer;

  constructor(lane: Lane, address: number, source: ByteStream) {
    this.#address = address;
    this.#lane = lane;
    this.#source = source;
  }

  /** Feeds as much as fits, now that the kernel has `read` so many bytes. */
  async fill(read: number): Promise<void> {
    const ring = this.#lane.view(Uint8Array, this.#address, RING_BYTES + MARGIN_BYTES);
    while (!this.isAllFed && this.fed < read + RING_BYTES) {
      const chunk = this.#rest ?? (await this.#source.next()).value;
      if (!chunk) return void (this.isAllFed = true);
      const start = this.fed % RING_BYTES;
      const part = chunk.subarray(0, Math.min(RING_BYTES - start, read + RING_BYTES - this.fed));
      copyBytes(part, ring, start);
      if (start < MARGIN_BYTES) copyBytes(part.subarray(0, MARGIN_BYTES - start), ring, RING_BYTES + start);
      this.fed += part.length;
      this.#rest = part.length < chunk.length ? chunk.subarray(part.length) : undefined;
      freeSpent(part);
    }
  }
}

/** It lies at the end of its buffer, which is how `freeSpent` knows that the buffer is spent. */
function copyOf(chunk: Buffer): Buffer {
  const copy = takeBuffer().subarray(BUFFER_BYTES - chunk.length);
  copyBytes(chunk, copy);
  return copy;
}

/** Room for the output of one call, and for its report. */
interface Slot {
  readonly out: number;
  readonly report: number;
}

/** A thread with the memory for one stream at a time. */
class Inflater {
  readonly thread = new KernelThread();
  readonly lane = new Lane(this.thread);
  readonly ring = this.lane.allocate(RING_BYTES + MARGIN_BYTES + SLACK_BYTES);
  readonly stream = this.lane.allocate(STREAM_BYTES);
  readonly free: Slot[] = Array.from({ length: SLOTS }, () => ({
    out: this.lane.allocate(WINDOW_BYTES + BUFFER_BYTES) + WINDOW_BYTES,
    report: this.lane.allocate(16),
  }));
}

/** Passes threads on from one file to the next: starting one takes as long as inflating 100 MB. */
export class SpareInflaters {
  readonly #spare: Inflater[] = [];

  async take(): Promise<Inflater> {
    for (let spare; (spare = this.#spare.shift()); await spare.thread.close()) {
      // A chunk that was not handed back is its reader's for good.
      if (spare.free.length === SLOTS) return spare;
    }
    return new Inflater();
  }

  keep(inflater: Inflater): void {
    this.#spare.push(inflater);
  }

  /** Once no file is being read. */
  async close(): Promise<void> {
    await Promise.all(this.#spare.splice(0).map(({ thread }) => thread.close()));
  }
}

/** As `gunzip`, by a kernel on a thread of its own. A reader that hands its chunks back gets them without a copy. */
export async function* gunzipInThread(source: ByteStream, spares?: SpareInflaters): ByteStream {
  const inflater = (await spares?.take()) ?? new Inflater();
  const { thread, lane, stream, free } = inflater;
  let isKept = false;
  try {
    const ring = new Ring(lane, inflater.ring, source);
    lane
      .view(Uint32Array, stream, STREAM_BYTES / 4)
      .fill(0)
      .set([inflater.ring, RING_BYTES, MARGIN_BYTES]);
    const calls: { slot: Slot; outcome: Promise<number> }[] = [];
    const callAhead = async (read: number): Promise<void> => {
      await ring.fill(read);
      while (calls.length < CALLS_AHEAD) {
        const slot = free.pop()!;
        const outcome = lane.call('gunzip', stream, ring.fed, +ring.isAllFed, slot.out, OUT_BYTES, slot.report);
        // A call that is still waiting when the thread is closed fails unheard.
        outcome.catch(() => {});
        calls.push({ slot, outcome });
      }
    };
    await callAhead(0);
    for (let outcome = 0; outcome !== ENDED;) {
      const { slot, outcome: pending } = calls.shift()!;
      outcome = await pending;
      if (outcome > ENDED) throw Object.assign(new Error(FAILURES[outcome][0]), { code: FAILURES[outcome][1] });
      const [written, read] = lane.view(Float64Array, slot.report, 2);
      let chunk: Buffer = Buffer.from(lane.view(Uint8Array, 0, 0).buffer, slot.out, written);
      if (written > 0 && free.length > 0) lend(chunk, () => free.push(slot));
      else {
        chunk = copyOf(chunk);
        free.push(slot);
      }
      if (outcome !== ENDED) await callAhead(read);
      if (written > 0) yield chunk;
    }
    // Padding counts towards the file's size and checksum.
    for await (const padding of source) freeSpent(padding);
    for (const { slot, outcome } of calls) await outcome.then(() => free.push(slot));
    spares?.keep(inflater);
    isKept = !!spares;
  } finally {
    await Promise.all([isKept || thread.close(), source.return(undefined)]);
  }
}
