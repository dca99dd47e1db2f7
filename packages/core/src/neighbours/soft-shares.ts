import type { Lane } from '../kernels/lane.js';
import type { LaneRows, Members } from '../linalg/lane-rows.js';
import { productInLane } from '../linalg/product32.js';
import type { Matrix } from '../matrix.js';
import { putComparison } from './comparison.js';

/** A point's shares in the centres fall as exp(-d² / temperature), and sum to 1. */
export interface SoftClusters {
  readonly centres: Matrix;
  readonly temperature: number;
}

/** Taken off every share of a member, so that a point is in a few clusters only and leaves each without a jump. */
const NEGLIGIBLE_SHARE = 0.01;

async function sharesTimes(
  lane: Lane,
  points: Matrix,
  { centres, temperature }: SoftClusters,
  { columns, values }: Matrix,
  isTransposed: boolean,
): Promise<Matrix> {
  const [rows, depth] = isTransposed ? [centres.rows, points.rows] : [points.rows, centres.rows];
  const product = await lane.callAll(() => {
    const shares = lane.allocate(4 * points.rows * centres.rows);
    lane.here.softShares(putComparison(lane, points, centres), temperature, shares);
    return productInLane(lane, shares, lane.put(values), { rows, depth, columns, isTransposed });
  });
  return { rows, columns, values: lane.take(Float32Array, product, rows * columns) };
}

/** For each point, the centres' rows of `values` blended by its shares. The lane holds all the shares, so give it a block. */
export function blendByShares(lane: Lane, points: Matrix, clusters: SoftClusters, values: Matrix): Promise<Matrix> {
  return sharesTimes(lane, points, clusters, values, false);
}

/** For each centre, the sum of a block of points' shares. */
export async function sumOfShares(lane: Lane, points: Matrix, clusters: SoftClusters): Promise<Float32Array> {
  const ones = { rows: points.rows, columns: 1, values: new Float32Array(points.rows).fill(1) };
  return (await sharesTimes(lane, points, clusters, ones, true)).values;
}

/** What the members of each cluster add up to. */
export interface MemberMeans {
  /** The sum of their shares. */
  readonly counts: Float64Array;
  readonly means: Matrix<Float64Array>;
  /** Each member's weight in that mean. */
  readonly weights: readonly Float32Array[];
}

/**
 * The points that have more than a negligible share in each of fewer than 100 clusters. It may be made and averaged within
 * `Lane.callAll`, and then read after that.
 */
export class LaneMembers {
  readonly #lane: Lane;
  readonly #clusters: number;
  readonly #room: number;
  /** The addresses that a `Listing` of assembly/centres.ts holds. */
  readonly #starts: number;
  readonly #rows: number;
  readonly #shares: number;

  /** Members count the points from `firstRow`. */
  constructor(lane: Lane, points: Matrix, { centres, temperature }: SoftClusters, firstRow: number = 0) {
    this.#lane = lane;
    this.#clusters = centres.rows;
    this.#room = 4 * points.rows * centres.rows;
    this.#starts = lane.zeros(4 * (centres.rows + 2));
    [this.#rows, this.#shares] = [lane.allocate(this.#room), lane.allocate(this.#room)];
    const listing = Uint32Array.of(this.#starts, this.#rows, this.#shares, firstRow, lane.allocate(3 * this.#room));
    lane.here.listMembers(putComparison(lane, points, centres), temperature, NEGLIGIBLE_SHARE, lane.put(listing));
  }

  read(): Members[] {
    const [rows, shares] = [this.#byCluster(Int32Array, this.#rows), this.#byCluster(Float32Array, this.#shares)];
    return rows.map((own, cluster) => ({ rows: own, shares: shares[cluster] }));
  }

  /** Averages `values` by share times the point's weight. Returns what reads the result. */
  average(values: LaneRows, pointWeights: Float32Array): () => MemberMeans {
    const [lane, count, { columns }] = [this.#lane, this.#clusters, values];
    const [weights, counts, means] = [
      lane.allocate(this.#room),
      lane.zeros(8 * count),
      lane.zeros(8 * count * columns),
    ];
    const members = [this.#starts, count, this.#rows, this.#shares];
    lane.here.averageMembers(values.address, ...members, lane.put(pointWeights), weights, counts, means);
    return () => ({
      counts: lane.take(Float64Array, counts, count),
      means: { rows: count, columns, values: lane.take(Float64Array, means, count * columns) },
      weights: this.#byCluster(Float32Array, weights),
    });
  }

  #byCluster(Type: Int32ArrayConstructor, address: number): Int32Array[];
  #byCluster(Type: Float32ArrayConstructor, address: number): Float32Array[];
  #byCluster(Type: Int32ArrayConstructor | Float32ArrayConstructor, address: number): (Int32Array | Float32Array)[] {
    const starts = this.#lane.view(Int32Array, this.#starts, this.#clusters + 1);
    const all = this.#lane.take<Int32Array | Float32Array>(Type, address, starts[this.#clusters]);
    return Array.from({ length: this.#clusters }, (_, cluster) => all.subarray(starts[cluster], starts[cluster + 1]));
  }
}
