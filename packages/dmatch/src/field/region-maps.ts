import {
  centroid,
  reshaping,
  sumOf,
  takeRows,
  zeroMatrix64,
  type Lane,
  type LaneRows,
  type Matrix,
  type Reshaping,
} from '@unbatch/core';
import { evidenceOf, type Presence } from './census.js';
import { portionsOf, type Layout } from './layout.js';
import { weigh } from './local-maps.js';
import { difference, TINY } from './numbers.js';
import { BOUNDS } from './tuning.js';
import { joinedMembers } from './windows.js';

/** How a batch differs from all batches together in one region: x ↦ x + offset + growth (x - mean) + (x - mean) stretch. */
interface RegionMap extends Reshaping {
  readonly mean: Float64Array;
  readonly offset: Float64Array;
}

export interface BatchMaps {
  readonly regions: readonly RegionMap[];
  /** What is left in each window after its region's offset. */
  readonly windowOffsets: Matrix<Float64Array>;
}

/** The windows of a region, each with its weight, and the means of the batch and of all cells by those weights. */
interface Region {
  readonly windows: Int32Array;
  readonly weights: Float64Array;
  readonly mean: Float64Array;
  readonly target: Float64Array;
}

/** An estimate from this many cells counts half. A region with fewer has no shape to speak of. */
const FEW_CELLS = 4;

/** What reads how a region's spread must change. None if the batch has too few cells there. */
function reshapeRegion(
  lane: Lane,
  cells: LaneRows,
  layout: Layout,
  presence: Presence,
  { windows, weights, mean, target }: Region,
  caution: number,
): (() => Reshaping) | undefined {
  const mass = sumOf(weights);
  if (mass < FEW_CELLS / 2) return undefined;
  const parts = Array.from(windows, (window) => ({
    rows: presence.members[window].rows,
    shares: presence.weights[window],
  }));
  const { weighted, effectiveCount: count } = weigh(joinedMembers(parts, weights));
  if (count < FEW_CELLS) return undefined;

  // The batch is itself a part of what it is compared with, which hides that share of its sampling error.
  const foreignShare = (window: number): number => 1 - presence.counts[window] / (layout.census.counts[window] + TINY);
  const foreign = sumOf(weights.map((weight, k) => weight * foreignShare(windows[k]))) / mass;
  const origin = mean.subarray(0, BOUNDS.shapedComponents);
  const address = cells.crossInLane(weighted, origin);
  const spreads = {
    size: origin.length,
    from: { address, factor: count / (count - foreign) },
    to: portionsOf(layout, windows, weights, target),
  };
  const read = reshaping(lane, spreads, (caution * foreign) / count);
  return () => {
    const { growth, stretch } = read();
    return { stretch, growth: (growth * count) / (count + FEW_CELLS) };
  };
}

/**
 * Windows count by their evidence on both sides, so that the batch and the rest have the same make-up. `cells` are the
 * batch's, in `lane`. A difference in shape is shrunk by `caution` times the share of it that sampling explains.
 */
export async function mapsOf(
  lane: Lane,
  cells: LaneRows,
  layout: Layout,
  batch: number,
  caution: number,
): Promise<BatchMaps> {
  const { census } = layout;
  const presence = census.batches[batch];
  const evidence = evidenceOf(census, presence);
  const gaps = { ...census.means, values: difference(census.means.values, presence.means.values) };
  const total = sumOf(evidence);
  const common = centroid(gaps, evidence).map((value) => (value * total) / (total + 1));
  const windowOffsets = zeroMatrix64(gaps.rows, gaps.columns);

  const regions = layout.regions.map((windows) => {
    const weights = Float64Array.from(windows, (window) => evidence[window]);
    const mass = sumOf(weights);
    const [gap, target] = [gaps, census.means].map((rows) => centroid(takeRows(rows, windows), weights));
    for (const window of windows) {
      const credible = evidence[window] / (evidence[window] + FEW_CELLS);
      for (let c = 0, p = window * gap.length; c < gap.length; c++, p++) {
        windowOffsets.values[p] = credible * (gaps.values[p] - gap[c]);
      }
    }
    const offset = common.map((value, c) => value + ((gap[c] - value) * mass) / (mass + 1));
    return { windows, weights, target, offset, mean: difference(target, gap) };
  });
  const reads = await lane.callAll(() =>
    regions.map((region) => reshapeRegion(lane, cells, layout, presence, region, caution)),
  );
  return {
    windowOffsets,
    regions: regions.map(({ mean, offset }, region) => ({ mean, offset, ...(reads[region]?.() ?? { growth: 0 }) })),
  };
}
