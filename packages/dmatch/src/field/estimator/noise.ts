// A batch's cells are drawn in or spread out around their windows, to the noise level of its anchor. That takes out a
// difference in depth. Only a marker's gain changes the shape of a window, so cells keep their neighbours.
import { dot, rowOf, squaredLength, sumOf, zeroMatrix, type Matrix } from '@unbatch/core';
import { BOUNDS, type Tuning } from '../../tuning.js';
import { clamp } from '../numbers.js';
import { kinshipOf } from '../windows.js';
import type { Census } from './census.js';
import type { Prior } from './prior.js';

/** For each window and its kin: the variance of a batch's cells over that of all cells. Few cells leave it at the batch's usual. */
function levelsOf(
  { members, squares }: Census['batches'][number],
  spreads: Float64Array,
  kinship: Matrix,
  steadyingCells: number,
): Float64Array {
  const sums = spreads.map((spread, window) => squares[window] / spread);
  const usual = (sumOf(sums) + steadyingCells) / (sumOf(members) + steadyingCells);
  return sums.map((_, window) => {
    const kin = rowOf(kinship, window);
    return (dot(kin, sums) + steadyingCells * usual) / (dot(kin, members) + steadyingCells);
  });
}

/**
 * For each batch that follows an anchor, as windows x columns: the share by which its cells' offsets grow. `spreads` are
 * the windows' variances. `gains` has a row for each batch, with the share by which each coordinate was stretched.
 */
export function growthsOf(
  { batches }: Census,
  { places, sizes, sets, anchors }: Prior,
  { spreads, gains, isMapped }: { readonly spreads: Float64Array; readonly gains?: Matrix; readonly isMapped: boolean },
  { clearEffect, mostRoughness, steadyingCells, noiseReach, hiddenNoise, mostHiddenNoise }: Tuning['estimator'],
): Map<number, Matrix> {
  const [{ rows, columns }, kinship] = [places, kinshipOf(places, noiseReach)];
  const growths = new Map<number, Matrix>();
  for (const [set, anchor] of anchors.entries()) {
    const targets = levelsOf(batches[anchor], spreads, kinship, steadyingCells);
    for (const batch of sets[0][set].filter((own) => own !== anchor)) {
      const stretches = Float32Array.from({ length: columns }, (_, c) =>
        clamp(1 + (gains ? rowOf(gains, batch)[c] - rowOf(gains, anchor)[c] : 0), 0.5, 2),
      );
      const cells = Math.min(sumOf(batches[batch].members), sumOf(batches[anchor].members));
      const levels = levelsOf(batches[batch], spreads, kinship, steadyingCells);
      // Cells scatter more in components that were fitted to them. So against a model, the level alone is an effect.
      const { members } = batches[batch];
      const ofLevel = isMapped ? Math.log(dot(members, targets) / dot(members, levels)) ** 2 : 0;
      const effect = (2 * sizes[0] * columns + ofLevel) / clearEffect;
      // Noise is matched only where there is an effect, a field is allowed, and both sides have a window's worth of cells.
      const strength = Math.min(1, effect, mostRoughness, cells / BOUNDS.cellsPerWindow);
      const own = zeroMatrix(rows, columns);
      levels.forEach((level, window) => {
        const seen = Math.log((targets[window] * squaredLength(stretches)) / (columns * level));
        const factor = Math.exp((strength * (seen + clamp(hiddenNoise * seen, -mostHiddenNoise, mostHiddenNoise))) / 2);
        rowOf(own, window).set(stretches.map((stretch) => factor / stretch - 1));
      });
      growths.set(batch, own);
    }
  }
  return growths;
}
