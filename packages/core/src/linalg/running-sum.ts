import { Lane } from '../kernels/lane.js';

/** Each lane reserves gigabytes of addresses until it is collected, so one that is done with serves the next sum. */
const spare: Lane[] = [];

/** Adds arrays of float32 up in float64, to the bit as a plain loop does and in a fifth of its time. */
export class RunningSum {
  readonly #lane = spare.pop() ?? new Lane();
  readonly #length: number;
  readonly #sums: number;

  constructor(length: number) {
    this.#length = length;
    this.#lane.reset();
    this.#sums = this.#lane.zeros(8 * length);
  }

  add(values: Float32Array): void {
    if (values.length !== this.#length) throw new RangeError(`${values.length} values are not ${this.#length}.`);
    this.#lane.briefly((lane) => lane.here.addWidened(lane.put(values), values.length, this.#sums));
  }

  /** Nothing may be added afterwards. */
  finish(): Float64Array {
    spare.push(this.#lane);
    return this.#lane.take(Float64Array, this.#sums, this.#length);
  }
}
