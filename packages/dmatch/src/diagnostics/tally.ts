import type { Part } from './parts.js';

/** Sums over some cells. */
export class Tally {
  cells = 0;
  moved = 0;
  evidence = 0;
  readonly before: Float64Array;
  readonly after: Float64Array;

  constructor(columns: number) {
    this.before = new Float64Array(columns);
    this.after = new Float64Array(columns);
  }

  /** At least one tally must be given. */
  static sum(tallies: readonly Tally[]): Tally {
    return tallies.reduce((sum, tally) => sum.#add(tally, 1), new Tally(tallies[0].before.length));
  }

  without(some: Tally): Tally {
    return Tally.sum([this]).#add(some, -1);
  }

  mean(side: 'before' | 'after'): Float64Array {
    return this[side].map((sum) => sum / Math.max(1, this.cells));
  }

  #add(other: Tally, sign: number): this {
    this.cells += sign * other.cells;
    this.moved += sign * other.moved;
    this.evidence += sign * other.evidence;
    for (let c = 0; c < this.before.length; c++) {
      this.before[c] += sign * other.before[c];
      this.after[c] += sign * other.after[c];
    }
    return this;
  }
}

/** What is known of each cell of a part. */
export interface CellFacts {
  readonly cluster: Int32Array;
  readonly isAlone: Uint8Array;
  readonly moved: Float32Array;
  readonly evidence: Float32Array;
}

/** A part's cells by cluster: those that have company, and those that are alone. */
export interface PartTallies {
  readonly shared: readonly Tally[];
  readonly alone: readonly Tally[];
}

function addRow(sums: Float64Array, values: Float32Array, row: number): void {
  for (let c = 0, p = row * sums.length; c < sums.length; c++, p++) sums[c] += values[p];
}

export function tallyPart({ before, after }: Part, facts: CellFacts, clusterCount: number): PartTallies {
  const { rows, columns } = after;
  const [shared, alone] = [0, 1].map(() => Array.from({ length: clusterCount }, () => new Tally(columns)));
  const { isAlone, cluster, moved, evidence } = facts;
  for (let cell = 0; cell < rows; cell++) {
    const tally = (isAlone[cell] ? alone : shared)[cluster[cell]];
    tally.cells++;
    tally.moved += moved[cell];
    tally.evidence += evidence[cell];
    addRow(tally.before, before.values, cell);
    addRow(tally.after, after.values, cell);
  }
  return { shared, alone };
}
