/** Scrambles 32 bits so that neighbouring inputs give unrelated outputs. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  word = Math.imul(word ^ (word >>> 15), 0x846ca68b);
  return (word ^ (word >>> 16)) >>> 0;
}

/** Seeded random numbers: a scrambled counter. Each `purpose` gives its own stream, so steps do not disturb each other. */
export class Random {
  readonly #key: number;
  #counter = 0;

  constructor(seed: number, purpose: string = '') {
    let key = 0;
    for (const character of `${seed}/${purpose}`) key = scramble(key + character.charCodeAt(0));
    this.#key = key;
  }

  /** From 0 up to, and without, 1. */
  uniform(): number {
    this.#counter = (this.#counter + 0x9e3779b9) | 0;
    return scramble(scramble(this.#counter) ^ this.#key) / 2 ** 32;
  }

  /** A whole number from 0 up to, and without, `end`. */
  integer(end: number): number {
    return Math.floor(this.uniform() * end);
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** `count` distinct indices below `end`, ascending; all of them if there are no more. */
  sample(end: number, count: number): Int32Array {
    const chosen = new Int32Array(Math.min(end, count));
    for (let index = 0, found = 0; found < chosen.length; index++) {
      if (this.uniform() * (end - index) < chosen.length - found) chosen[found++] = index;
    }
    return chosen;
  }

  /** The indices below `end` in random order. */
  permutation(end: number): Int32Array {
    const order = new Int32Array(end);
    for (let index = 0; index < end; index++) {
      const other = this.integer(index + 1);
      order[index] = order[other];
      order[other] = index;
    }
    return order;
  }
}
