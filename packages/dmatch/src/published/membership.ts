import { batchOfCells, Random, type Cells } from '@unbatch/core';
import { z } from 'zod';
import { alignmentGroups } from '../field/within.js';

/** The batch and the cluster of every cell. */
export interface Membership {
  /** The names that `batchOfCell` points into. */
  readonly batches: readonly string[];
  readonly batchOfCell: Int32Array;
  /** From 1. */
  readonly clusters: Int32Array;
  /** The column of the cell table whose values are aligned apart, if there is one. */
  readonly within?: string;
}

export const quantileOption = z
  .number()
  .gt(0.5)
  .max(1)
  .default(0.95)
  .describe('Keep this central share of each cluster in each batch, and trim the outliers');

/** A batch that spans several values of `within` counts as one batch for each, named like "day1 (treated)". */
export function membershipOf(data: Cells, clusters: Int32Array, within?: string): Membership {
  const names = data.batches.map(({ name }) => name);
  if (within === undefined) return { batches: names, batchOfCell: batchOfCells(data), clusters };
  const groups = alignmentGroups(data, { within });
  const spans = (batch: number): boolean => groups.filter(({ batches }) => batches.includes(batch)).length > 1;
  const batches: string[] = [];
  const batchOfCell = new Int32Array(clusters.length);
  for (const group of groups) {
    group.rows.forEach((row, i) => (batchOfCell[row] = batches.length + group.batches.indexOf(group.batchOfCell[i])));
    batches.push(...group.batches.map((batch) => names[batch] + (spans(batch) ? ` (${group.condition})` : '')));
  }
  return { batches, batchOfCell, clusters, within };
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
