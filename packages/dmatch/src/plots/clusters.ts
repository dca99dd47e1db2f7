import { colourScale, categoryLegend, PLAIN_COLOURS, shapeScale, themed, type PlotSpec } from '@unbatch/core';
import type { ClusterRow, ClusterTable } from '../published/results.js';
import type { PlottableCells } from './plottable.js';

const BAR_PIXELS = 12;

/** The size and the Shapiro score of each cluster in each batch. Anchors, once chosen, are solid and the rest pale. */
export function plotClusters({
  clusterTable,
  batches,
}: Pick<PlottableCells, 'batches'> & { readonly clusterTable: ClusterTable }): PlotSpec {
  const rows = (clusterTable.objects() as ClusterRow[]).toSorted((a, b) => a.cluster - b.cluster);
  const anchors = new Set(rows.filter(({ anchor }) => anchor).map(({ cluster }) => cluster));
  const values = rows.map(({ cluster, profile, batch, cells, shapiro, anchor }) => ({
    cluster: `${anchors.has(cluster) ? '★ ' : ''}${cluster}${profile ? `: ${profile}` : ''}`,
    batch,
    cells,
    shapiro,
    isPale: anchor === false,
  }));
  const clusterTitle = anchors.size > 0 ? 'Cluster (★ anchor)' : 'Cluster';
  const names = batches.map(({ name }) => name);
  const clusters = [...new Set(values.map(({ cluster }) => cluster))];
  // Many batches would make hairlines of the bars, so they share a line as points.
  const hasBars = names.length <= PLAIN_COLOURS;
  const byBatch = { field: 'batch', type: 'nominal', title: 'Batch', legend: categoryLegend(names.length) };
  const panel = (field: string, title: string, isFirst: boolean): object => ({
    width: 220,
    height: clusters.length * BAR_PIXELS * (hasBars ? names.length + 1 : 2),
    transform: [{ filter: { field, valid: true } }],
    mark: hasBars ? { type: 'bar' } : { type: 'point', filled: true, size: 50 },
    encoding: {
      x: { field, type: 'quantitative', title, stack: null },
      y: {
        field: 'cluster',
        type: 'nominal',
        scale: { domain: clusters },
        axis: {
          title: isFirst ? clusterTitle : null,
          labels: isFirst,
          ticks: false,
          labelPadding: 6,
        },
      },
      // Without an order, Vega-Lite sorts by an expression of the names, which fails on one such as "constructor".
      order: { value: null },
      color: { ...byBatch, scale: colourScale(names) },
      ...(hasBars
        ? { yOffset: { field: 'batch', scale: { domain: names } } }
        : { shape: { ...byBatch, scale: shapeScale(names) } }),
      opacity: { condition: { test: 'datum.isPale', value: 0.3 }, value: 1 },
    },
  });
  const caption =
    'Cells and Shapiro score of each cluster, named by its main profile. A good anchor is large in every batch and has a low score, ' +
    'which means that it is close to Gaussian. Pale marks were not used as anchors.';
  return themed(caption, {
    data: { values },
    hconcat: [panel('cells', 'Cells', true), panel('shapiro', 'Shapiro score (mean −ln p)', false)],
    resolve: { scale: { shape: 'shared' } },
  });
}
