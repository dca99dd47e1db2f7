import { nearestNeighbours, tensors, type Matrix, type Matrix64 } from '@unbatch/core';

export const DEFAULT_K = 4;

const inFloat32 = (matrix: Matrix64): Matrix => ({ ...matrix, values: Float32Array.from(matrix.values) });

/**
 * The class that most of each query's k nearest training samples have, by Euclidean distance. A tied vote goes to the
 * tied class with the nearest sample; of two samples at one distance, the earlier in the training set is the nearer.
 */
export async function nearestClasses<Label>(
  training: Matrix64,
  labels: readonly Label[],
  queries: Matrix64,
  wanted: number,
): Promise<Label[]> {
  const { k, indices } = nearestNeighbours(await tensors(), inFloat32(queries), wanted, { among: inFloat32(training) });
  return Array.from({ length: queries.rows }, (_, query) => {
    // A map keeps its keys in the order of arrival, which is nearest first.
    const votes = new Map<Label, number>();
    for (const row of indices.subarray(query * k, (query + 1) * k))
      votes.set(labels[row], (votes.get(labels[row]) ?? 0) + 1);
    return [...votes].reduce((leader, other) => (other[1] > leader[1] ? other : leader))[0];
  });
}
