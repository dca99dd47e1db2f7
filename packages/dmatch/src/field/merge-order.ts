import { takeRows, type Matrix, type Random, type Tensors } from '@unbatch/core';
import { votesOf } from './first-pairs.js';
import { frameOf } from './frame.js';
import { layoutOf } from './grow-match.js';
import { findLandmarks, LANDMARK_CELLS } from './landmarks.js';
import { bestMatch } from './match-types.js';
import { LEAST_CELLS_FOR_FIELD } from './merge-batch.js';

/** Only this many of the waiting batches are tried, which keeps the cost linear in batches. */
export const MOST_CANDIDATES = 4;
/** A match with this many votes spans about three types, and is no accident. */
const ENOUGH_VOTES = 4.5;

/**
 * Picks the batch to merge next: the first, if it clearly shares types with what is merged, and otherwise the one that
 * matches best. A batch that shares nothing yet would be forced onto the wrong type, and a later one may bring its own.
 */
export function chooseNext(
  tf: Tensors,
  scores: Matrix,
  candidates: readonly Int32Array[],
  merged: Matrix,
  random: Random,
): number {
  const eligible = candidates.filter(({ length }) => length >= LEAST_CELLS_FOR_FIELD);
  if (eligible.length < 2 || merged.rows < LEAST_CELLS_FOR_FIELD) return 0;
  const samples = eligible.map((rows) =>
    takeRows(
      scores,
      random.sample(rows.length, LANDMARK_CELLS).map((place) => rows[place]),
    ),
  );
  const { enter } = frameOf(merged, samples[0]);
  const reference = findLandmarks(tf, enter(merged), random);
  let [best, bestOdds] = [0, -Infinity];
  for (const [place, sample] of samples.entries()) {
    const layout = layoutOf(findLandmarks(tf, enter(sample), random), reference);
    const { batchGaps, odds } = bestMatch(tf, layout);
    if (odds > bestOdds) [best, bestOdds] = [place, odds];
    const votes = votesOf(layout).reduce((sum, vote, landmark) => sum + (batchGaps[landmark] === 0 ? vote : 0), 0);
    if (place === 0 && votes >= ENOUGH_VOTES) break;
  }
  return candidates.indexOf(eligible[best]);
}
