import { relativeTo, rowOf, type Random, type Tensors } from '@unbatch/core';
import type { CellSample, Side } from './cell-sample.js';
import { agreeingPairs, closestPairs } from './first-pairs.js';
import { growMatch, LANDMARK_NOISE, layoutOf, type Layout, type Match } from './grow-match.js';
import { distanceTable, findLandmarks } from './landmarks.js';
import { panelShift } from './panel-shift.js';

/** Matches on separate clusterings are averaged, so that no single unlucky clustering decides. */
const CLUSTERINGS = 3;
/** The prior odds of a first pair fall as this power of its squared shift. */
const SHORT_SHIFT_PREFERENCE = 2.5;
/** Trust falls by e at this squared distance from a matched landmark, in s², and never below the floor. */
const TRUST_REACH = 1.5;
const LEAST_TRUST = 0.01;

/** Decides which kinds of cell both sides have. Returns the batch roughly in place, and the trust in every cell. */
export function matchTypes(
  tf: Tensors,
  batch: CellSample,
  reference: CellSample,
  random: Random,
): { batch: Side; reference: Side } {
  const { rows, columns } = batch.points;
  const values = batch.points.values.slice();
  const [batchTrust, referenceTrust] = [rows, reference.points.rows].map((n) => new Float32Array(n).fill(LEAST_TRUST));
  const expected = panelShift(batch, reference);
  for (let clustering = 0; clustering < CLUSTERINGS; clustering++) {
    const [own, others] = [batch, reference].map(({ points }) => findLandmarks(tf, points, random));
    const layout = layoutOf(own, others);
    const { shifts, batchGaps, referenceGaps } = bestMatch(tf, layout, expected);
    for (let point = 0; point < rows; point++) {
      const first = own.ofPoint[point] * columns;
      for (let c = 0; c < columns; c++) values[point * columns + c] += shifts.values[first + c] / CLUSTERINGS;
    }
    addTrust(batchTrust, own.ofPoint, batchGaps, layout.squaredRadius);
    addTrust(referenceTrust, others.ofPoint, referenceGaps, layout.squaredRadius);
  }
  return {
    batch: { ...batch, points: { rows, columns, values }, trust: batchTrust },
    reference: { ...reference, trust: referenceTrust },
  };
}

/** Grows a match from each likely first pair. With an `expected` shift, only pairs near it are tried. */
export function bestMatch(tf: Tensors, layout: Layout, expected?: Float64Array): Match & { odds: number } {
  const { batch, reference, across, squaredRadius } = layout;
  const distances = expected ? distanceTable(batch.centres, relativeTo(reference.centres, expected)) : across;
  const attempts = [...closestPairs(distances), ...(expected ? [] : agreeingPairs(tf, layout))].map((pair) => {
    const match = growMatch(layout, pair);
    const length = rowOf(distances, pair[0])[pair[1]] + LANDMARK_NOISE * squaredRadius;
    return { ...match, odds: match.support - SHORT_SHIFT_PREFERENCE * Math.log(length) };
  });
  return attempts.reduce((best, attempt) => (attempt.odds > best.odds ? attempt : best));
}

function addTrust(trust: Float32Array, landmarkOfPoint: Int32Array, gaps: Float64Array, squaredRadius: number): void {
  const shares = gaps.map((gap) => ((1 - LEAST_TRUST) / CLUSTERINGS) * Math.exp(-gap / (TRUST_REACH * squaredRadius)));
  for (let point = 0; point < trust.length; point++) trust[point] += shares[landmarkOfPoint[point]];
}
