import { groupMeans, groupsOf, inFloat32, sliceRows, type Matrix } from '@unbatch/core';
import type { CellSample } from '../cell-sample.js';

/** The cells in each shared cluster, such as those of a reference panel: their number, and their mean as one row. */
export type PanelMeans = ReadonlyMap<string, { readonly count: number; readonly mean: Matrix }>;

export function panelMeansOf({ points, weights, sharedClusters = new Int32Array() }: CellSample): PanelMeans {
  if (sharedClusters.every((cluster) => cluster < 0)) return new Map();
  const { names, codes } = groupsOf(Array.from(sharedClusters, String));
  const { masses, means } = groupMeans(points, codes, names.length, weights);
  const entries = names.map(
    (name, place) => [name, { count: masses[place], mean: inFloat32(sliceRows(means, place, place + 1)) }] as const,
  );
  return new Map(entries.filter(([name]) => Number(name) >= 0));
}

/** The mean shift of the clusters that both sides have, each weighted by 1 / (1/n + 1/m); none if there is none. */
export function panelShift(batch: PanelMeans, target: PanelMeans): Float64Array | undefined {
  let shift: Float64Array | undefined;
  let total = 0;
  for (const [cluster, from] of batch) {
    const to = target.get(cluster);
    if (!to) continue;
    const evidence = 1 / (1 / from.count + 1 / to.count);
    total += evidence;
    shift = Float64Array.from(from.mean.values, (mean, c) => (shift?.[c] ?? 0) + evidence * (to.mean.values[c] - mean));
  }
  return shift?.map((sum) => sum / total);
}
