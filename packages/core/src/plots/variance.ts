import type { PlotSpec } from './figure.js';
import { PALETTE } from './palette.js';
import { themed } from './theme.js';

const MOST_LABELLED_BARS = 15;

/** A bar for each component's share of the variance, given as a fraction. */
export function plotVariance(varianceExplained: ArrayLike<number>): PlotSpec {
  const values = Array.from(varianceExplained, (share, place) => ({ component: place + 1, percent: 100 * share }));
  const step = [1, 5, 10, 50].find((step) => values.length <= step * MOST_LABELLED_BARS) ?? 100;
  const labelled = values.map(({ component }) => component).filter((number) => number === 1 || number % step === 0);
  return themed('Variance explained by each principal component.', {
    width: 420,
    height: 200,
    data: { values },
    mark: { type: 'bar', color: PALETTE[0] },
    encoding: {
      x: {
        field: 'component',
        type: 'ordinal',
        title: 'Principal component',
        axis: { values: labelled, labelAngle: 0 },
      },
      y: { field: 'percent', type: 'quantitative', title: 'Variance explained (%)' },
    },
  });
}
