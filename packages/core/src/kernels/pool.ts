import { allOf } from './all-of.js';
import { Lane } from './lane.js';
import { KernelThread } from './thread.js';

/** While a worker runs one lane, the main thread empties and refills the others. */
const LANES_PER_THREAD = 3;

/** So many jobs will outlast any patience, so workers are started at once. */
const MANY_JOBS = 100;

/** Runs jobs on worker threads and hands their results over in order, so the thread count never changes a result. */
export class KernelPool {
  readonly #threadCount: number;
  readonly #signal?: AbortSignal;
  readonly #threads: KernelThread[] = [];
  readonly #idle: Lane[] = [];
  readonly #waiting: ((lane: Lane) => void)[] = [];
  /** What is left of it, in milliseconds. */
  #patience: number;
  readonly #lanes: Lane[] = [];
  #hasWorkers: boolean;
  #isClosed = false;

  /**
   * With one thread, kernels run on the calling thread and there is nothing to close. With more they do so too, until
   * that has taken `patience` milliseconds: a small job is done before workers have repaid their start.
   */
  constructor(threads: number = 1, signal?: AbortSignal, patience: number = 0) {
    this.#patience = patience;
    this.#hasWorkers = threads > 1 && patience === 0;
    this.#threadCount = threads;
    this.#signal = signal;
  }

  /**
   * Calls `work` on several items at once, each in a lane of its own, and `consume` on the results in the items' order.
   * Each `work` starts after the one before has reached its first `await`.
   * A lane is held until its result is consumed, so a result may be a view of it. `consume` must not use the pool.
   */
  async map<Item, Result>(
    items: Iterable<Item> | AsyncIterable<Item>,
    work: (lane: Lane, item: Item) => Promise<Result>,
    consume: (result: Result, item: Item, lane: Lane) => void | Promise<void>,
  ): Promise<void> {
    if (Array.isArray(items) && items.length >= MANY_JOBS) this.#spend(Number.MAX_VALUE);
    let hasFailed = false;
    let consumed: Promise<void> = Promise.resolve();
    const finish = async (earlier: Promise<void>, lane: Lane, item: Item): Promise<void> => {
      try {
        // Both are awaited even if one fails: a lane must not be reused while a worker writes to it.
        const [, result] = await allOf([earlier, work(lane, item)]);
        await consume(result, item, lane);
      } finally {
        this.#release(lane);
      }
    };
    try {
      for await (const item of items) {
        this.#signal?.throwIfAborted();
        if (hasFailed) break;
        consumed = finish(consumed, await this.#acquire(), item);
        consumed.catch(() => (hasFailed = true));
      }
    } finally {
      await consumed;
    }
  }

  /** One job. Its lane is free again afterwards, so the result must be no view of it. */
  async run<Result>(work: (lane: Lane) => Promise<Result>): Promise<Result> {
    const results: Result[] = [];
    await this.map([undefined], work, (result) => void results.push(result));
    return results[0];
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#idle.length = this.#lanes.length = 0;
    await Promise.all(this.#threads.splice(0).map((thread) => thread.close()));
  }

  #acquire(): Lane | Promise<Lane> {
    if (this.#isClosed) throw new Error('This matrix belongs to a finished run. Read its values inside a stage.');
    const idle = this.#idle.shift();
    if (idle) return idle;
    if (this.#lanes.length === this.#threadCount * LANES_PER_THREAD) {
      return new Promise((resolve) => this.#waiting.push(resolve));
    }
    const lane = new Lane(this.#hasWorkers ? this.#threadOf(this.#lanes.length) : undefined, (milliseconds) =>
      this.#spend(milliseconds),
    );
    this.#lanes.push(lane);
    return lane;
  }

  /** Starts the workers once the patience is used up, in the middle of long jobs too. Kernels run here until they are up. */
  #spend(milliseconds: number): void {
    const isDue = !this.#hasWorkers && !this.#isClosed && this.#threads.length === 0 && this.#threadCount > 1;
    if (!isDue || (this.#patience -= milliseconds) > 0) return;
    const started = Array.from({ length: this.#threadCount }, (_, lane) => this.#threadOf(lane).started);
    void Promise.all(started).then(() => {
      this.#hasWorkers = true;
      this.#lanes.forEach((lane, place) => lane.handTo(this.#threadOf(place)));
    });
  }

  #threadOf(lane: number): KernelThread {
    return (this.#threads[lane % this.#threadCount] ??= new KernelThread());
  }

  #release(lane: Lane): void {
    lane.reset();
    const next = this.#waiting.shift();
    if (next) next(lane);
    else this.#idle.push(lane);
  }
}
