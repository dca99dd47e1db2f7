import type { Lane } from '../kernels/lane.js';
import { sliceRows, type Matrix } from '../matrix.js';
import { productInLane } from './product32.js';

/** Some rows of a matrix, each with a weight. */
export interface Members {
  /** Ascending. */
  readonly rows: Int32Array;
  readonly shares: Float32Array;
}

/** Members are copied out this many at a time, which stay in the processor's cache. */
const BLOCK_MEMBERS = 512;

/** A matrix that lies in a lane, for many sums over a few of its rows. It lasts as long as the lane's contents. */
export class LaneRows {
  /** Of its `Rows` (assembly/members.ts). */
  readonly address: number;
  readonly columns: number;
  readonly #lane: Lane;
  readonly #values: number;
  readonly #rows: number;
  readonly #firstRow: number;

  /** Without values, it holds zeros. Members count its rows from `firstRow`. */
  constructor(lane: Lane, { rows, columns, values }: Omit<Matrix, 'values'> & Partial<Matrix>, firstRow: number = 0) {
    this.#lane = lane;
    this.#values = values ? lane.put(values) : lane.zeros(4 * rows * columns);
    this.#rows = rows;
    this.columns = columns;
    this.#firstRow = firstRow;
    this.address = lane.put(Uint32Array.of(this.#values, columns, firstRow));
  }

  copy(): Matrix {
    const [rows, columns] = [this.#rows, this.columns];
    return { rows, columns, values: this.#lane.take(Float32Array, this.#values, rows * columns) };
  }

  /** Σ share x, in float64. */
  sum(members: Members): Float64Array {
    return this.#lane.briefly((lane) => {
      const sum = lane.zeros(8 * this.columns);
      lane.here.sumMembers(...this.#arguments(members), sum);
      return lane.take(Float64Array, sum, this.columns);
    });
  }

  /**
   * Σ share (x - origin)ᵀ (y - otherOrigin), with y the same row of `other`. An origin's length is the columns that count.
   * Returns what reads the sum, so that it may be called within `Lane.callAll`.
   */
  crossProducts(
    members: Members,
    origin: Float64Array,
    other: LaneRows = this,
    otherOrigin: Float64Array = origin,
  ): () => Matrix<Float64Array> {
    const [rows, columns] = [origin.length, otherOrigin.length];
    const sums = this.crossInLane(members, origin, other, otherOrigin);
    return () => ({ rows, columns, values: this.#lane.take(Float64Array, sums, rows * columns) });
  }

  /** As `crossProducts`, but gives the address of the float64. */
  crossInLane(
    members: Members,
    origin: Float64Array,
    other: LaneRows = this,
    otherOrigin: Float64Array = origin,
  ): number {
    const [rows, columns] = [origin.length, otherOrigin.length];
    const sums = this.#lane.zeros(8 * rows * columns);
    this.#eachBlock(members, (lane, block) => {
      const [left, right] = [this.#centred(block, origin, true), other.#centred(block, otherOrigin, false)];
      const shape = { rows, depth: block.rows.length, columns, isTransposed: true };
      lane.here.addWidened(productInLane(lane, left, right, shape), rows * columns, sums);
    });
    return sums;
  }

  /** Adds the vector to the leading columns of each member, times its share. */
  add(members: Members, vector: Float64Array): void {
    this.#checkWidth(vector.length);
    this.#lane.briefly((lane) => {
      lane.here.addToMembers(...this.#arguments(members), lane.putAsFloats(vector), vector.length, 0);
    });
  }

  /** Adds (x - origin) slope to the leading columns of each member, times its share, with x its row of `points`. */
  addSloped(members: Members, points: LaneRows, origin: Float64Array, slope: Matrix): void {
    const { columns, values } = sliceRows(slope, 0, origin.length);
    this.#checkWidth(columns);
    if (members.rows.length === 0) return;
    this.#lane.briefly(() => {
      const factors = this.#lane.put(values);
      this.#eachBlock(members, (lane, block) => {
        const shape = { rows: block.rows.length, depth: origin.length, columns, isTransposed: false };
        const sloped = productInLane(lane, points.#centred(block, origin, false), factors, shape);
        lane.here.addToMembers(...this.#arguments(block), sloped, columns, columns);
      });
    });
  }

  #eachBlock({ rows, shares }: Members, work: (lane: Lane, block: Members) => void): void {
    for (let start = 0, end; start < rows.length; start = end) {
      end = start + BLOCK_MEMBERS;
      const block = { rows: rows.subarray(start, end), shares: shares.subarray(start, end) };
      this.#lane.briefly((lane) => work(lane, block));
    }
  }

  #centred(members: Members, origin: Float64Array, isWeighted: boolean): number {
    this.#checkWidth(origin.length);
    const lane = this.#lane;
    const [matrix, rows, shares, count] = this.#arguments(members);
    const [from, out] = [lane.putAsFloats(origin), lane.workspace(4 * count * origin.length)];
    lane.here.centreMembers(matrix, rows, isWeighted ? shares : 0, count, from, origin.length, out);
    return out;
  }

  #arguments({ rows, shares }: Members): [number, number, number, number] {
    if (rows[0] < this.#firstRow || rows[rows.length - 1] >= this.#firstRow + this.#rows) {
      throw new RangeError(`Rows ${rows[0]} to ${rows[rows.length - 1]} are not all in the matrix.`);
    }
    return [this.address, this.#lane.put(rows), this.#lane.put(shares), rows.length];
  }

  #checkWidth(width: number): void {
    if (width > this.columns) throw new RangeError(`The matrix has ${this.columns} columns, not ${width}.`);
  }
}
