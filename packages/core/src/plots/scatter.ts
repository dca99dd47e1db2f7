import { InputError } from '../errors.js';
import type { FloatArray, Matrix } from '../matrix.js';
import { colourChannels, drawnValues, type Colouring } from './colouring.js';
import type { Figure, FigureView } from './figure.js';
import { INK } from './palette.js';
import { themed } from './theme.js';

/** The same points in one or more states, side by side. */
export interface Scatter {
  readonly name: string;
  readonly caption: string;
  readonly panels: readonly { readonly title?: string; readonly points: Matrix<FloatArray> }[];
  /** The rows to draw, in this order. */
  readonly rows: ArrayLike<number>;
  /** The columns on offer. The first two are drawn. */
  readonly axes: readonly { readonly column: number; readonly title: string }[];
  /** One view for each. */
  readonly colourings: readonly Colouring[];
  /** Shown on hovering. */
  readonly names?: ArrayLike<string>;
  /** Points to draw a ring around. */
  readonly ringed?: { readonly label: string; readonly has: (row: number) => boolean };
  /** For layouts such as UMAP, whose coordinates mean nothing. */
  readonly unitless?: boolean;
}

const PANEL_PIXELS = 330;

/** Points shrink as they multiply, so that they cover about the same share of a panel. In square pixels. */
const pointArea = (count: number): number => Math.round(Math.min(70, Math.max(7, 600 / Math.sqrt(count))));

/** Rounds to a thousandth of the column's range or finer, which no plot can show, and which keeps a report small. */
function rounderFor({ panels, rows }: Scatter, column: number): (value: number) => number {
  let [low, high] = [Infinity, -Infinity];
  for (const { points } of panels) {
    for (let place = 0; place < rows.length; place++) {
      const value = points.values[rows[place] * points.columns + column];
      [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  if (!(high > low)) return (value) => value;
  const factor = 10 ** Math.max(0, 3 - Math.floor(Math.log10(high - low)));
  return (value) => Math.round(value * factor) / factor;
}

function panelSpec(scatter: Scatter, panel: number, channels: Record<string, unknown>): Record<string, unknown> {
  const { ringed, names, unitless } = scatter;
  const size = pointArea(scatter.rows.length);
  const position = (field: 'x' | 'y'): object => ({
    field,
    type: 'quantitative',
    scale: { zero: false, nice: false, padding: 10 },
    axis: { title: { expr: `axisTitles[${field}Axis]` }, ...(unitless && { labels: false, ticks: false }) },
  });
  const points = {
    mark: { type: 'point', filled: true, size, strokeWidth: 0, invalid: null },
    encoding: {
      ...channels,
      opacity: { condition: { test: 'highlight === null || datum.colour === highlight', value: 0.75 }, value: 0.05 },
      ...(names && { tooltip: { field: 'name' } }),
    },
  };
  const rings = ringed && {
    transform: [{ filter: 'datum.ringed' }],
    mark: { type: 'point', filled: false, size: 2.5 * size, strokeWidth: 1.2, opacity: 1 },
    encoding: { stroke: { datum: ringed.label, scale: { range: [INK] }, legend: { title: null } } },
  };
  return {
    title: scatter.panels[panel].title,
    width: PANEL_PIXELS,
    height: PANEL_PIXELS,
    transform: ['x', 'y'].map((as) => ({ calculate: `datum.places[${panel}][${as}Axis]`, as })),
    encoding: { x: position('x'), y: position('y') },
    layer: rings ? [points, rings] : [points],
  };
}

/** Users' names enter as data only. No expression is ever built from them. */
export function scatterFigure(scatter: Scatter): Figure {
  const { name, caption, panels, rows, axes, colourings, names, ringed } = scatter;
  const rounders = axes.map(({ column }) => rounderFor(scatter, column));
  const drawn = colourings.map((colouring) => drawnValues(colouring, rows));
  const points = Array.from(rows, (row, place) => ({
    ...(names && { name: names[row] }),
    ...(ringed?.has(row) && { ringed: true }),
    colours: drawn.map((values) => values[place]),
    places: panels.map(({ points: { values, columns } }) =>
      axes.map(({ column }, axis) => rounders[axis](values[row * columns + column])),
    ),
  }));
  const sharing = scatter.unitless ? 'independent' : 'shared';
  const views = colourings.map((colouring, view): FigureView => {
    const { channels, categories } = colourChannels(colouring, drawn[view]);
    const spec = themed(caption, {
      data: { name: 'points' },
      params: [
        { name: 'xAxis', value: 0 },
        { name: 'yAxis', value: Math.min(1, axes.length - 1) },
        { name: 'axisTitles', value: axes.map(({ title }) => title) },
        { name: 'highlight', value: null },
      ],
      transform: [{ calculate: `datum.colours[${view}]`, as: 'colour' }],
      hconcat: panels.map((_, panel) => panelSpec(scatter, panel, channels)),
      resolve: { scale: { x: sharing, y: sharing, shape: 'shared' } },
    });
    return { label: colouring.title, spec, categories };
  });
  return { kind: 'figure', name, caption, views, datasets: { points }, axes: axes.map(({ title }) => title) };
}

/** Axes such as "PC1 (23.4%)" for components that are numbered from 1; by default the first two. */
export function componentAxes(
  available: number,
  components: readonly number[] = [1, Math.min(2, available)],
  varianceExplained?: ArrayLike<number>,
): Scatter['axes'] {
  return components.map((component) => {
    if (!(Number.isInteger(component) && component >= 1 && component <= available)) {
      throw new InputError(`there is no component ${component}.`, `Choose two from 1 to ${available}.`);
    }
    const share = varianceExplained?.[component - 1];
    return {
      column: component - 1,
      title: `PC${component}${share === undefined ? '' : ` (${(100 * share).toFixed(1)}%)`}`,
    };
  });
}
