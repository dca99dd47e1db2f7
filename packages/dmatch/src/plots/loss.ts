import { colourScale, InputError, categoryLegend, themed, type PlotSpec } from '@unbatch/core';
import type { PairMotion } from '../published/results.js';
import type { PlottableCells } from './plottable.js';

/** All of the usual thirty components. */
const MOST_PAIRS = 15;

/** A rigid alignment, as far as this plot uses it. */
interface Descents {
  readonly motions: readonly {
    readonly batch: string;
    readonly pairs: readonly Pick<PairMotion, 'components' | 'before' | 'trace'>[];
  }[];
}

export const pairName = ({ components }: Pick<PairMotion, 'components'>): string => `PC${components.join('–')}`;

/** The divergence from the reference at each step of a rigid alignment, with a panel for each pair of components. */
export function plotLoss({
  alignment,
  batches,
}: Pick<PlottableCells, 'batches'> & { readonly alignment: Descents }): PlotSpec {
  if (!(alignment.motions?.length > 0))
    throw new InputError('this alignment had no descent.', 'Only the rigid method has one.');
  const values = alignment.motions.flatMap(({ batch, pairs }) =>
    pairs
      .slice(0, MOST_PAIRS)
      .flatMap((pair) =>
        [pair.before, ...pair.trace].map((loss, step) => ({ batch, pair: pairName(pair), step, loss })),
      ),
  );
  const moved = alignment.motions.map(({ batch }) => batch);
  const caption =
    'The Kullback–Leibler divergence of the anchors from the reference, up to a constant, over the descent. ' +
    'Step 0 is the batch as it came, step 1 the best plain shift, and the later steps turn it.';
  return themed(caption, {
    data: { values },
    facet: { field: 'pair', title: null, sort: [...new Set(values.map(({ pair }) => pair))] },
    columns: 5,
    spec: {
      view: { fill: '#f3f4f6' },
      width: 115,
      height: 85,
      mark: { type: 'line', strokeWidth: 1.5, point: { size: 14 } },
      encoding: {
        x: {
          field: 'step',
          type: 'quantitative',
          title: 'Step',
          scale: { padding: 4, nice: false },
          axis: { tickMinStep: 1, tickCount: 3, format: 'd' },
        },
        y: {
          field: 'loss',
          type: 'quantitative',
          title: 'KL loss',
          axis: { tickCount: 3, grid: true, gridColor: 'white' },
        },
        color: {
          field: 'batch',
          title: 'Batch',
          scale: colourScale(
            batches.map(({ name }) => name),
            moved,
          ),
          legend: categoryLegend(moved.length),
        },
      },
    },
    spacing: 14,
  });
}
