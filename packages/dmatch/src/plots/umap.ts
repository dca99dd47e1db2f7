import {
  breathe,
  InputError,
  plural,
  Random,
  rowOf,
  nearestNeighbours,
  sortedCategories,
  scatterSpec,
  takeRows,
  tensors,
  type Colouring,
  type Matrix,
  type PlotSpec,
} from '@unbatch/core';
import { colouringsOf } from './colourings.js';
import type { PlottableCells } from './plottable.js';
import { panelsOf, selectCells, type CellPlotOptions } from './selection.js';

export interface UmapPlotOptions extends CellPlotOptions {
  readonly signal?: AbortSignal;
}

/** A layout takes some seconds for each thousand cells. */
const USUAL_POINTS = 3000;
const NEIGHBOURS = 15;
/** Seurat's choice: clusters stay open enough to see whether batches mix inside them. */
const LEAST_DISTANCE = 0.3;
const EPOCHS = 300;

async function layOut(points: Matrix, rows: Int32Array, { seed = 1, signal }: UmapPlotOptions): Promise<Matrix> {
  const { UMAP } = await import('umap-js');
  const random = new Random(seed, 'umap');
  const umap = new UMAP({
    nNeighbors: NEIGHBOURS,
    minDist: LEAST_DISTANCE,
    nEpochs: EPOCHS,
    random: () => random.uniform(),
  });
  // Exact neighbours come quicker than umap-js's own approximate ones. UMAP counts a cell among its neighbours.
  const sample = takeRows(points, rows);
  const { k, indices, squaredDistances } = nearestNeighbours(await tensors(), sample, NEIGHBOURS - 1);
  const cells = [...rows.keys()];
  umap.setPrecomputedKNN(
    cells.map((cell) => [cell, ...indices.subarray(cell * k, (cell + 1) * k)]),
    cells.map((cell) => [0, ...squaredDistances.subarray(cell * k, (cell + 1) * k).map(Math.sqrt)]),
  );
  const epochs = umap.initializeFit(cells.map((cell) => [...rowOf(sample, cell)]));
  for (let epoch = 0; epoch < epochs; epoch++) {
    await breathe(signal);
    umap.step();
  }
  return { rows: rows.length, columns: 2, values: Float32Array.from(umap.getEmbedding().flat()) };
}

/** A UMAP of the cells before correction and one after it, each laid out on its own from all components. */
export async function plotUmap(results: PlottableCells, options: UmapPlotOptions = {}): Promise<PlotSpec> {
  const colourings = colouringsOf(results, options.colour);
  const { rows, described } = selectCells(results, colourings, { ...options, points: options.points ?? USUAL_POINTS });
  if (rows.length <= NEIGHBOURS) {
    throw new InputError(
      `UMAP needs more than ${NEIGHBOURS} cells, not ${plural(rows.length, 'cell')}.`,
      'Plot the components instead.',
    );
  }
  const panels = [];
  for (const { title, points } of panelsOf(results, options.show)) {
    panels.push({ title, points: await layOut(points, rows, options) });
  }
  return scatterSpec({
    caption: `UMAP of ${described}.`,
    panels,
    rows: rows.map((_, place) => place),
    axes: [0, 1].map((column) => ({ column, title: `UMAP ${column + 1}` })),
    colourings: colourings.map((colouring) => ({
      ...colouring,
      values: Array.from(rows, (row) => colouring.values[row]) as Colouring['values'],
      categories: colouring.categories ?? sortedCategories(colouring.values),
    })),
    unitless: true,
  });
}
