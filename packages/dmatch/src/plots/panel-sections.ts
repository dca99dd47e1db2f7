import { figureOf, formatCount, formatDecimal, formatShare, tabulate, type Section } from '@unbatch/core';
import type { ClusterRow, ClusterTable, RigidAlignment } from '../published/results.js';
import { plotClusters } from './clusters.js';
import { plotPanel, type PlottablePanel } from './heat-map.js';
import { pairName, plotLoss } from './loss.js';
import type { PlottableCells } from './plottable.js';

export type PanelResults = PlottableCells & Partial<PlottablePanel> & { readonly clusterTable?: ClusterTable };

export function panelSection(results: PanelResults): Section {
  const { panelWeights, panelTrees, panelClusters, clusterTable } = results;
  const rows = (clusterTable?.objects() ?? []) as ClusterRow[];
  return {
    title: 'Panel and clusters',
    blocks: [
      ...(panelWeights && panelTrees && panelClusters
        ? [figureOf('panel', plotPanel({ ...results, panelWeights, panelTrees, panelClusters }))]
        : []),
      ...(clusterTable ? [figureOf('clusters', plotClusters({ ...results, clusterTable }))] : []),
      ...tabulate('The clusters of the panel projection.', rows, {
        Cluster: ({ cluster }) => String(cluster),
        'Main profile': ({ profile }) => profile ?? '',
        Batch: ({ batch }) => batch,
        Cells: ({ cells }) => formatCount(cells),
        Share: ({ share }) => formatShare(share),
        Shapiro: ({ shapiro }) => formatDecimal(shapiro),
        ...(rows.some(({ reason }) => reason) && {
          Anchor: ({ anchor, reason }) => `${anchor ? 'yes' : 'no'}${reason ? `: ${reason}` : ''}`,
        }),
      }),
    ],
  };
}

export function rigidSection({ batches }: PlottableCells, alignment: RigidAlignment): Section {
  const { motions } = alignment;
  const angles = motions.flatMap(({ batch, anchorAngles }) => anchorAngles.map((angle) => ({ batch, ...angle })));
  const pairs = motions.flatMap(({ batch, pairs }) => pairs.map((pair) => ({ batch, ...pair })));
  return {
    title: 'The rigid motion',
    blocks: [
      ...(motions.length > 0 ? [figureOf('loss', plotLoss({ batches, alignment }))] : []),
      ...tabulate('The angle between the shifts that two anchors ask for. A wide one signals a bad anchor.', angles, {
        Batch: ({ batch }) => batch,
        Anchors: ({ anchors }) => anchors.join(' and '),
        Angle: ({ degrees }) => `${formatDecimal(degrees, 0)}°`,
      }),
      ...tabulate('The motion and the KL loss in each pair of components.', pairs, {
        Batch: ({ batch }) => batch,
        Components: pairName,
        Shift: ({ shift }) => formatDecimal(Math.hypot(...shift)),
        Turn: ({ angle }) => `${formatDecimal(angle, 1)}°`,
        'Loss before': ({ before }) => formatDecimal(before, 3),
        'After the shift': ({ trace }) => formatDecimal(trace[0], 3),
        'After the turn': ({ trace }) => formatDecimal(trace.at(-1), 3),
        Converged: ({ converged }) => (converged ? 'yes' : 'no'),
      }),
    ],
  };
}
