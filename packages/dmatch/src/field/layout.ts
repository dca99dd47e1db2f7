import {
  kMeans,
  LaneRows,
  placesByGroup,
  rowOf,
  sliceRows,
  sumOf,
  zeroMatrix64,
  type Matrix,
  type Members,
  type Portion,
} from '@unbatch/core';
import type { Stack } from './cell-sample.js';
import { takeCensus, type Census, type Presence } from './census.js';
import type { Fit } from './fit.js';
import { clamp, difference } from './numbers.js';
import { BOUNDS } from './tuning.js';

/** The windows, grouped into regions that hold enough cells to have a shape. */
export interface Layout {
  readonly census: Census;
  readonly regions: readonly Int32Array[];
  /** Of all cells in each window, in the leading components. */
  readonly covariances: readonly Matrix<Float64Array>[];
}

/** A job takes whole batches until it has this many cells. With fewer, its time would go on handing back the sums. */
const JOB_CELLS = 5000;

function* jobsOf({ starts }: Stack): Generator<{ first: number; end: number }> {
  for (let first = 0, end = 1; end < starts.length; end++) {
    if (starts[end] - starts[first] < JOB_CELLS && end < starts.length - 1) continue;
    yield { first, end };
    first = end;
  }
}

/** The members that some batches have in a window, each with its weight in the mean of all `count` cells there. */
function membersOfAll(batches: readonly Presence[], window: number, count: number): Members {
  const length = batches.reduce((sum, { weights }) => sum + weights[window].length, 0);
  const [rows, shares] = [new Int32Array(length), new Float32Array(length)];
  let filled = 0;
  for (const presence of batches) {
    const share = presence.counts[window] / count;
    const weights = presence.weights[window];
    rows.set(presence.members[window].rows, filled);
    for (let i = 0; i < weights.length; i++) shares[filled++] = share * weights[i];
  }
  return { rows, shares };
}

export async function layoutOf(fit: Fit, stack: Stack, squaredRadius: number): Promise<Layout> {
  const { points, starts } = stack;
  const census = await takeCensus(fit, stack, squaredRadius);
  const regionCount = clamp(Math.floor(points.rows / BOUNDS.cellsPerRegion), 2, BOUNDS.regions);
  const places = { ...census.means, values: new Float32Array(census.means.values) };
  const { clusters } = kMeans(places, regionCount, fit.random, BOUNDS.iterations);
  const size = Math.min(points.columns, BOUNDS.shapedComponents);
  const covariances = Array.from(census.counts, () => zeroMatrix64(size, size));
  await fit.pool.map(
    jobsOf(stack),
    (lane, { first, end }) => {
      const cells = new LaneRows(lane, sliceRows(points, starts[first], starts[end]), starts[first]);
      const batches = census.batches.slice(first, end);
      return lane.callAll(() =>
        Array.from(census.counts, (count, window) =>
          cells.crossProducts(membersOfAll(batches, window, count), rowOf(census.means, window).subarray(0, size)),
        ),
      );
    },
    (reads) =>
      reads.forEach((read, window) => {
        const [sums, part] = [covariances[window].values, read().values];
        for (let p = 0; p < sums.length; p++) sums[p] += part[p];
      }),
  );
  return { census, covariances, regions: placesByGroup(clusters, regionCount).filter(({ length }) => length > 0) };
}

/** All cells in some windows, around `mean`, with each window counted by its weight. */
export function portionsOf(
  { census, covariances }: Layout,
  windows: Int32Array,
  weights: Float64Array,
  mean: Float64Array,
): Portion[] {
  const total = sumOf(weights);
  const portions: Portion[] = [];
  for (let k = 0; k < windows.length; k++) {
    const { rows: size, values: covariance } = covariances[windows[k]];
    if (!(weights[k] > 0)) continue;
    const away = difference(rowOf(census.means, windows[k]).subarray(0, size), mean);
    portions.push({ share: weights[k] / total, covariance, away });
  }
  return portions;
}
