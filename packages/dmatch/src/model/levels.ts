import { dot, product, rowOf, sumOf, zeroMatrix64, type ClusterProfiles, type Matrix64 } from '@unbatch/core';
import { TINY } from '../field/numbers.js';
import type { RecognitionTuning } from '../tuning.js';

/** One side of a comparison: clusters x genes, in units of the level of a typical expressed gene. */
export interface Levels {
  readonly means: Matrix64;
  /** The squared sampling errors of the means. */
  readonly errors: Matrix64;
}

/** One cluster of a side. */
export interface Cluster {
  readonly side: Levels;
  readonly row: number;
}

/** The profiles in some of their genes. The unit takes out the base of the logarithm, and much of the depth. */
export function levelsIn({ means, sizes, dispersions }: ClusterProfiles, genes: Int32Array): Levels {
  const [own, errors] = [0, 1].map(() => zeroMatrix64(means.rows, genes.length));
  sizes.forEach((size, cluster) => {
    const all = rowOf(means, cluster);
    rowOf(own, cluster).set(Float64Array.from(genes, (gene) => all[gene]));
    rowOf(errors, cluster).set(Float64Array.from(genes, (gene) => (all[gene] * dispersions[gene]) / size));
  });
  const unit = Math.max(TINY, dot(own.values, own.values) - sumOf(errors.values)) / Math.max(TINY, sumOf(own.values));
  return {
    means: { ...own, values: own.values.map((mean) => mean / unit) },
    errors: { ...errors, values: errors.values.map((error) => error / unit ** 2) },
  };
}

/** Each gene's mean over the clusters. */
export function columnMeans(matrix: Matrix64): Float64Array {
  const { rows } = matrix;
  return product({ rows: 1, columns: rows, values: new Float64Array(rows).fill(1 / rows) }, matrix).values;
}

/** For each gene, from 0 to 1: how far it tells the clusters apart. */
export function tellingGenes({ means, errors }: Levels, tuning: RecognitionTuning): Float64Array {
  const squares = columnMeans({ ...means, values: means.values.map((mean, p) => mean * mean - errors.values[p]) });
  return columnMeans(means).map((level, gene) => {
    const variance = Math.max(0, squares[gene] - level * level);
    return variance / (variance + tuning.tellingVariance * level + tuning.tellingFloor);
  });
}

/** The cluster of `others` with the largest cosine to this one, over weighted genes and with its noise taken out. */
export function likestCluster({ side, row }: Cluster, others: Levels, weights: Float64Array): number {
  const cosines = Array.from({ length: others.means.rows }, (_, other) => {
    const means = rowOf(others.means, other);
    const weighted = means.map((mean, gene) => mean * weights[gene]);
    const square = dot(weighted, means) - dot(weights, rowOf(others.errors, other));
    return dot(weighted, rowOf(side.means, row)) / Math.sqrt(Math.max(TINY, square));
  });
  return cosines.indexOf(Math.max(...cosines));
}
