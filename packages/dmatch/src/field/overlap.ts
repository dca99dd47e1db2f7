import { peekValues, zeroMatrix, type Matrix, type Tensor2D, type Tensors } from '@unbatch/core';
import type { Side } from './cell-sample.js';
import { TINY } from './numbers.js';
import { memberships, type Windows } from './windows.js';

/** What one side has in each window, counting its cells by trust and weight. */
export interface Presence {
  /** Cells x windows. */
  readonly memberships: Tensor2D;
  readonly masses: Float64Array;
  /** The number of sampled cells, less what uneven weights cost in precision. */
  readonly counts: Float64Array;
  readonly means: Matrix;
}

/**
 * The terms whose sums over a window give a `Presence`, one in each row: with t the trust and u the weight,
 * t u, t u², and t u times each of the `averaged` coordinates.
 */
export function termsOf(tf: Tensors, { trust, weights }: Side, averaged?: Matrix): Tensor2D {
  const cells = trust.length;
  const columns = averaged?.columns ?? 0;
  const terms = new Float32Array((columns + 2) * cells);
  for (let cell = 0; cell < cells; cell++) {
    const mass = (terms[cell] = trust[cell] * weights[cell]);
    terms[cells + cell] = mass * weights[cell];
    for (let c = 0; averaged && c < columns; c++)
      terms[(c + 2) * cells + cell] = mass * averaged.values[cell * columns + c];
  }
  return tf.tensor2d(terms, [columns + 2, cells]);
}

/** Call it inside `tidy`. */
export function presenceIn(tf: Tensors, windows: Windows, points: Matrix, terms: Tensor2D): Presence {
  const shares = memberships(tf, windows, points);
  const sums = peekValues(tf, tf.matMul(terms, shares));
  const count = windows.centres.rows;
  const [masses, counts] = [new Float64Array(count), new Float64Array(count)];
  const means = zeroMatrix(count, terms.shape[0] - 2);
  for (let window = 0; window < count; window++) {
    masses[window] = sums[window] + TINY;
    counts[window] = sums[window] ** 2 / (sums[count + window] + TINY) + TINY;
    for (let c = 0; c < means.columns; c++) {
      means.values[window * means.columns + c] = sums[(c + 2) * count + window] / masses[window];
    }
  }
  return { memberships: shares, masses, counts, means };
}

/** 1 / (1/n + 1/m): the precision of the difference of two means. It is near 0 in a window of one side alone. */
export function evidenceOf(batch: Presence, reference: Presence): Float64Array {
  return batch.counts.map((count, window) => 1 / (1 / count + 1 / reference.counts[window]));
}

/** Adds to each cell the values of its windows, blended by its memberships. `values` has a row for each window. */
export function addBlend(
  tf: Tensors,
  presence: Presence,
  values: ArrayLike<number>,
  sums: Float32Array,
  share: number,
): void {
  const count = presence.masses.length;
  const table = tf.tensor2d(new Float32Array(values), [count, values.length / count]);
  const blend = peekValues(tf, tf.matMul(presence.memberships, table));
  for (let p = 0; p < sums.length; p++) sums[p] += share * blend[p];
}

export interface Overlap {
  /** Weights under which both sides have the same mass in every window, so that their make-up is alike. */
  readonly batchWeights: Float32Array;
  readonly referenceWeights: Float32Array;
  /** For each cell of the batch, from 0 to 1. */
  readonly evidence: Float32Array;
}

export function overlapOf(tf: Tensors, batch: Side, reference: Side, clusterings: readonly Windows[]): Overlap {
  const sides = [batch, reference];
  const balanced = sides.map(({ trust }) => new Float32Array(trust.length));
  const evidence = new Float32Array(batch.trust.length);
  const share = 1 / clusterings.length;
  for (const windows of clusterings) {
    tf.tidy(() => {
      const presences = sides.map((side) => presenceIn(tf, windows, side.points, termsOf(tf, side)));
      const shared = evenEvidence(presences[0], presences[1]);
      presences.forEach((presence, side) => {
        const factors = shared.map((value, window) => value / presence.masses[window]);
        addBlend(tf, presence, factors, balanced[side], share);
      });
      const certainty = shared.map((value) => 1 - Math.exp(-value));
      addBlend(tf, presences[0], certainty, evidence, share);
    });
  }
  const [batchWeights, referenceWeights] = sides.map(({ trust, weights }, side) =>
    balanced[side].map((factor, cell) => factor * trust[cell] * weights[cell]),
  );
  return { batchWeights, referenceWeights, evidence };
}

/** The evidence, lowered where the sides' ratio is far from its usual value: such a window is the edge of a type. */
function evenEvidence(batch: Presence, reference: Presence): Float64Array {
  const evidence = evidenceOf(batch, reference);
  const shares = batch.counts.map((count, window) => count / (count + reference.counts[window]));
  const usual =
    shares.reduce((sum, share, window) => sum + share * evidence[window], 0) / evidence.reduce((a, b) => a + b);
  return evidence.map((value, window) => {
    const [own, other] = [shares[window] * (1 - usual), (1 - shares[window]) * usual];
    return (value * 4 * own * other) / ((own + other) ** 2 + TINY ** 2);
  });
}
