import { centroid } from '@unbatch/core';
import type { CellSample } from './cell-sample.js';

/** The mean shift of the panel clusters that both sides have, each weighted by 1 / (1/n + 1/m); none if there is none. */
export function panelShift(batch: CellSample, reference: CellSample): Float64Array | undefined {
  const shift = new Float64Array(batch.points.columns);
  let total = 0;
  for (const cluster of new Set(batch.panelClusters)) {
    if (cluster < 0) continue;
    const [from, to] = [batch, reference].map(({ points, weights, panelClusters }) => {
      const inside = weights.map((weight, point) => (panelClusters[point] === cluster ? weight : 0));
      return { mean: centroid(points, inside), count: inside.filter((weight) => weight > 0).length };
    });
    const evidence = 1 / (1 / from.count + 1 / to.count);
    total += evidence;
    for (let c = 0; c < shift.length; c++) shift[c] += evidence * (to.mean[c] - from.mean[c]);
  }
  return total > 0 ? shift.map((sum) => sum / total) : undefined;
}
