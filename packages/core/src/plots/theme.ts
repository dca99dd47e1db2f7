import type { PlotSpec } from './figure.js';
import { INK } from './palette.js';

/** Wide enough for the name of a cell type, in pixels. */
const LONGEST_LABEL = 280;
const TEXT = { labelColor: INK, labelFontSize: 11, titleColor: INK, titleFontSize: 12, labelLimit: LONGEST_LABEL };

/** As journals ask: white ground, no grid, thin dark axes and one sans-serif face. */
const CONFIG = {
  font: 'Arial, Helvetica, "DejaVu Sans", sans-serif',
  background: 'white',
  padding: 10,
  view: { stroke: null },
  // A spoken label for each of thousands of marks helps nobody, and triples the size of an SVG.
  aria: false,
  title: { color: INK, fontSize: 13, fontWeight: 'bold', anchor: 'middle', offset: 8, limit: 700 },
  axis: { ...TEXT, titleFontWeight: 'normal', titlePadding: 8, grid: false, domainColor: INK, tickColor: INK },
  axisQuantitative: { tickCount: 6, labelFlush: false },
  legend: {
    ...TEXT,
    titleLimit: LONGEST_LABEL,
    symbolOpacity: 1,
    symbolSize: 70,
    symbolLimit: 90,
    rowPadding: 3,
    layout: { right: { margin: 16, direction: 'vertical' }, bottom: { margin: 36 } },
  },
  header: { ...TEXT, labelFontSize: 12, labelFontWeight: 'bold', labelPadding: 4 },
  concat: { spacing: 28 },
};

/** Makes a top-level specification in the style that all plots share. */
export function themed(description: string, body: Record<string, unknown>): PlotSpec {
  return { $schema: 'https://vega.github.io/schema/vega-lite/v6.json', description, ...body, config: CONFIG };
}

const LEGEND_ROWS = 18;

/** Enough columns to keep a legend no taller than its plot. */
export const legendColumns = (entries: number): number => Math.min(5, Math.max(1, Math.ceil(entries / LEGEND_ROWS)));

/**
 * For colour and shape alike, so that they share it. Vega-Lite would otherwise list the names as its `values`, which Vega
 * reads as an expression, and fails on one such as "constructor".
 */
export const categoryLegend = (entries: number): object => ({
  columns: legendColumns(entries),
  values: { expr: 'null' },
});
