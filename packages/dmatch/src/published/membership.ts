import { batchOfCells, Random, type Cells } from '@unbatch/core';
import { z } from 'zod';

/** The batch and the cluster of every cell. */
export interface Membership {
  /** The names that `batchOfCell` points into. */
  readonly batches: readonly string[];
  readonly batchOfCell: Int32Array;
  /** From 1. */
  readonly clusters: Int32Array;
}

export interface Clustered extends Cells {
  readonly panelClusters: Int32Array;
}

export const quantileOption = z
  .number()
  .gt(0.5)
  .max(1)
  .default(0.95)
  .describe('Keep this central share of each cluster in each batch, and trim the outliers');

export function membershipOf(data: Clustered): Membership {
  return {
    batches: data.batches.map(({ name }) => name),
    batchOfCell: batchOfCells(data),
    clusters: data.panelClusters,
  };
}

/** The rows of each cluster (cluster 1 comes first) in each batch. */
export function rowsByClusterAndBatch({ batches, batchOfCell, clusters }: Membership, cellCount: number): number[][][] {
  if (batchOfCell.length !== cellCount || clusters.length !== cellCount) {
    throw new RangeError(`Each of the ${cellCount} cells needs a batch and a cluster.`);
  }
  const count = clusters.reduce((most, cluster) => Math.max(most, cluster), 0);
  const rows = Array.from({ length: count }, () => batches.map((): number[] => []));
  clusters.forEach((cluster, row) => {
    const own = rows[cluster - 1]?.[batchOfCell[row]];
    if (!own) throw new RangeError(`Cell ${row} needs a cluster from 1 and a batch from 0 to ${batches.length - 1}.`);
    own.push(row);
  });
  return rows;
}

/** All the rows, or a seeded sample of `most` of them. */
export function sampleRows(rows: ArrayLike<number>, most: number, seed: number): Int32Array {
  return new Random(seed, 'anchor cells').sample(rows.length, most).map((place) => rows[place]);
}
