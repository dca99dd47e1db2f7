import {
  centroid,
  dot,
  groupMeans,
  product,
  rowOf,
  squaredLength,
  sumOf,
  symmetricEigen,
  transpose,
  type Matrix,
  type Matrix64,
} from '@unbatch/core';
import { VERDICT } from '../tuning.js';
import type { Clusters } from './clusters.js';
import type { MergedGroups } from './diagnostics.js';

/**
 * The direction in which the batches lie farthest apart. Two kinds of cells differ along one, whereas the small
 * differences between many donors, and the chance in the means of few cells, are spread over all.
 */
function widestDirection(offsets: Matrix64, sizes: Float64Array): Float64Array {
  const weighted = offsets.values.map((value, place) => value * sizes[Math.floor(place / offsets.columns)]);
  return symmetricEigen(product(transpose(offsets), { ...offsets, values: weighted }), 1).vectors.values;
}

/**
 * The clusters whose batches lie clearly farther apart after the `careful` correction. With `isMapped`, the cells were
 * moved onto a reference that is not among them.
 */
export function mergedGroupsOf(
  { after, careful }: { after: Matrix; careful: Matrix },
  batchOfCell: Int32Array,
  { ofCell, centres, radius }: Clusters,
  { names, isMapped }: { names: readonly string[]; isMapped: boolean },
): MergedGroups {
  const batchCount = names.length;
  const groups = ofCell.map((cluster, cell) => cluster * batchCount + batchOfCell[cell]);
  const [now, otherwise] = [after, careful].map((points) => groupMeans(points, groups, centres.rows * batchCount));
  const [clusters, batches] = [[] as number[], new Set<number>()];
  let cells = 0;
  for (let cluster = 0; cluster < centres.rows; cluster++) {
    const [first, end] = [cluster * batchCount, (cluster + 1) * batchCount];
    const sizes = now.masses.subarray(first, end);
    if (sumOf(sizes) === 0) continue;
    const [near, far] = [now, otherwise].map(({ means: { columns, values } }): Matrix64 => {
      const means = { rows: batchCount, columns, values: values.subarray(first * columns, end * columns) };
      const centre = isMapped ? rowOf(centres, cluster) : centroid(means, sizes);
      return { ...means, values: means.values.map((value, place) => value - centre[place % columns]) };
    });
    const direction = isMapped ? undefined : widestDirection(far, sizes);
    // A mapped batch stands alone against the reference. Two equal groups lie half their distance from their centre.
    const squareOf = (offsets: Matrix64, batch: number): number =>
      direction ? dot(rowOf(offsets, batch), direction) ** 2 : squaredLength(rowOf(offsets, batch)) / 4;
    const gains = sizes.map((size, batch) => size && (squareOf(far, batch) - squareOf(near, batch)) / radius ** 2);
    if (dot(gains, sizes) / sumOf(sizes) <= VERDICT.mergedVariance) continue;
    clusters.push(cluster + 1);
    cells += sumOf(sizes);
    gains.forEach((gain, batch) => gain > VERDICT.mergedVariance / 2 && batches.add(batch));
  }
  return { clusters, cells, batches: names.filter((_, batch) => batches.has(batch)) };
}
