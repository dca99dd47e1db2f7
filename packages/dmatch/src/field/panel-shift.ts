import { groupMeans, rowOf } from '@unbatch/core';
import type { CellSample } from './cell-sample.js';

/** The sampled cells in each cluster of a reference panel: their number and their mean. */
export type PanelMeans = ReadonlyMap<number, { readonly count: number; readonly mean: Float64Array }>;

export function panelMeansOf({ points, weights, panelClusters }: CellSample): PanelMeans {
  const clusters = [...new Set(panelClusters)];
  if (clusters.every((cluster) => cluster < 0)) return new Map();
  const places = panelClusters.map((cluster) => clusters.indexOf(cluster));
  const { means } = groupMeans(points, places, clusters.length, weights);
  const entries = clusters.map((cluster, place) => {
    return [cluster, { count: places.filter((own) => own === place).length, mean: rowOf(means, place) }] as const;
  });
  return new Map(entries.filter(([cluster]) => cluster >= 0));
}

/** The mean shift of the panel clusters that both sides have, each weighted by 1 / (1/n + 1/m); none if there is none. */
export function panelShift(batch: PanelMeans, target: PanelMeans): Float64Array | undefined {
  let shift: Float64Array | undefined;
  let total = 0;
  for (const [cluster, from] of batch) {
    const to = target.get(cluster);
    if (!to) continue;
    const evidence = 1 / (1 / from.count + 1 / to.count);
    total += evidence;
    shift = from.mean.map((mean, c) => (shift?.[c] ?? 0) + evidence * (to.mean[c] - mean));
  }
  return shift?.map((sum) => sum / total);
}
