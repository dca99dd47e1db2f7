import {
  centroid,
  improveCentres,
  kMeans,
  squaredDistance,
  squaredLength,
  stackRows,
  zeroMatrix64,
  type Matrix,
  type Random,
  type Tensors,
} from '@unbatch/core';
import type { Side } from './cell-sample.js';
import { clamp, solvePositiveDefinite, TINY } from './numbers.js';
import { addBlend, evidenceOf, presenceIn, termsOf, type Presence } from './overlap.js';
import { windowsOf, type Windows } from './windows.js';

const CELLS_PER_WINDOW = 20;
const LEAST_WINDOWS = 4;
const MOST_WINDOWS = 100;
const SOFTNESS = 0.2;
const FIRST_ITERATIONS = 3;
/** Up to this many cells, two clusterings are averaged. With more, each window is large enough to be steady alone. */
const FEW_CELLS = 3000;
/** The shifts of two windows are half alike at this squared distance, in s². */
const REACH = 10;
/** The field may always vary a little: by this much of s², or this much of the squared effect if that is less. */
const LEAST_VARIATION = 0.02;
const LEAST_VARIATION_OF_EFFECT = 0.05;
/** A common shift counts as an effect as far as its square exceeds this many times what chance would give. */
const CHANCE_MARGIN = 2;

/** A smooth field of shifts, fitted to the differences of the two sides' means in small joint clusters. */
export class ShiftField {
  /** The clusters follow the batch as it moves. */
  clusterings: Windows[];
  readonly #tf: Tensors;
  readonly #reference: Side;
  /** The squared common shift beyond chance, as the first fit saw it. */
  #effect: number | undefined;

  constructor(tf: Tensors, batch: Side, reference: Side, random: Random) {
    this.#tf = tf;
    this.#reference = reference;
    const both = stackRows(batch.points, reference.points);
    const count = clamp(Math.floor(both.rows / CELLS_PER_WINDOW), LEAST_WINDOWS, MOST_WINDOWS);
    this.clusterings = Array.from({ length: both.rows <= FEW_CELLS ? 2 : 1 }, () =>
      windowsOf(kMeans(tf, both, count, random, FIRST_ITERATIONS), SOFTNESS),
    );
  }

  /**
   * Returns `base` plus the field. The batch's present place only decides which cells share a window: the field is
   * fitted afresh from `base`, so that noise does not add up over the rounds.
   */
  fit(batch: Side, base: Matrix): Matrix {
    const [tf, reference] = [this.#tf, this.#reference];
    const both = stackRows(batch.points, reference.points);
    this.clusterings = this.clusterings.map(({ centres }) => windowsOf(improveCentres(tf, both, centres), SOFTNESS));
    const values = base.values.slice();
    tf.tidy(() => {
      const [batchTerms, referenceTerms] = [termsOf(tf, batch, base), termsOf(tf, reference, reference.points)];
      for (const windows of this.clusterings) {
        const from = presenceIn(tf, windows, batch.points, batchTerms);
        const to = presenceIn(tf, windows, reference.points, referenceTerms);
        addBlend(tf, from, this.#shifts(from, to, windows.squaredRadius), values, 1 / this.clusterings.length);
      }
    });
    return { ...base, values };
  }

  /** The shift of each window: a common part, and the rest by Gaussian process regression. */
  #shifts(from: Presence, to: Presence, squaredRadius: number): Float64Array {
    const { rows, columns } = from.means;
    const evidence = evidenceOf(from, to);
    const total = evidence.reduce((a, b) => a + b);
    const differences = zeroMatrix64(rows, columns);
    for (let p = 0; p < rows * columns; p++) differences.values[p] = to.means.values[p] - from.means.values[p];

    const mean = centroid(differences, evidence);
    const chance = squaredRadius / total;
    const effect = (this.#effect ??= Math.max(0, squaredLength(mean) - CHANCE_MARGIN * chance));
    const credible = Math.max(0, 1 - chance / (squaredLength(mean) + effect + TINY));

    let variation = 0;
    for (let window = 0; window < rows; window++) {
      const scatter = squaredDistance(differences, window, { rows: 1, columns, values: mean }, 0);
      variation += (evidence[window] * scatter) / total - (evidence[window] > 1 ? chance : 0);
    }
    const least = Math.min(LEAST_VARIATION * squaredRadius, LEAST_VARIATION_OF_EFFECT * effect);
    const noise = evidence.map((precision) => squaredRadius / precision);
    const solved = {
      rows,
      columns,
      values: differences.values.map((value, p) => value - credible * mean[p % columns]),
    };
    solvePositiveDefinite(covarianceOf(from.means, Math.max(variation, least), REACH * squaredRadius, noise), solved);
    // With (K + noise) α = y, the fitted values K α are y - noise α.
    return differences.values.map((value, p) => value - noise[Math.floor(p / columns)] * solved.values[p]);
  }
}

/** The lower triangle of a Cauchy kernel, whose long tail lets an unshared type follow its nearest relatives. */
function covarianceOf(places: Matrix, variance: number, reach: number, noise: Float64Array): Matrix<Float64Array> {
  const { rows } = places;
  const covariance = zeroMatrix64(rows, rows);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < i; j++)
      covariance.values[i * rows + j] = variance / (1 + squaredDistance(places, i, places, j) / reach);
    covariance.values[i * rows + i] = variance + noise[i];
  }
  return covariance;
}
