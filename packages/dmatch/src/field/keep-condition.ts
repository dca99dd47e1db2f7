import {
  addScaledRow,
  centroid,
  product,
  rowOf,
  squaredDistance,
  squaredLength,
  sumOf,
  zeroMatrix64,
  type Matrix,
} from '@unbatch/core';
import type { Stack } from './cell-sample.js';
import { takeCensus } from './census.js';
import type { Fit } from './fit.js';
import { asRow, difference, solvePositiveDefinite, TINY } from './numbers.js';
import { BOUNDS } from './tuning.js';
import { addToMembers } from './windows.js';

/** The stack's batches are units here: the cells of one true batch in one condition. */
export interface Design {
  readonly conditionOfUnit: readonly number[];
  readonly conditionCount: number;
  /** The units of each true batch. */
  readonly unitsOfBatch: readonly (readonly number[])[];
  /** The unit that stayed where it was. */
  readonly reference: number;
}

interface Contrasts {
  /** A row for each condition: its mean less that of the reference's condition. */
  readonly effects: Matrix<Float64Array>;
  /** The squared error of each, over the variance between batches. */
  readonly errors: Float64Array;
  /** The sum of squares between batches of one condition, and its degrees of freedom. */
  readonly scatter: number;
  readonly freedom: number;
}

/** Two units of one batch differ by chance with this share of the variance between batches. */
const WITHIN_BATCH = 0.02;
/** A window's variance between batches is steadied by that of all windows, worth this many batches. */
const POOLED_FREEDOM = 2;
/** The higher this power, the more nearly an effect is kept either whole or not at all. */
const SHARPNESS = 6;

/**
 * Generalised least squares of the units' values on their conditions, with a random effect for each batch. A batch
 * that holds two conditions shows their difference exactly. `presence` is from 0 to 1 for each unit.
 */
function contrastsOf(values: Matrix<Float64Array>, presence: ArrayLike<number>, design: Design): Contrasts {
  const { conditionOfUnit, conditionCount: count, unitsOfBatch } = design;
  const [normal, sums, inverse] = [count, values.columns, count].map((columns) => zeroMatrix64(count, columns));
  const precisionOf = (unit: number): number => presence[unit] / (1 - (1 - WITHIN_BATCH) * presence[unit]);
  for (const units of unitsOfBatch) {
    // The inverse of diag(1 / precisions) + 1 1ᵀ, by the Sherman-Morrison formula.
    const total = 1 + sumOf(units.map(precisionOf));
    for (const a of units) {
      for (const b of units) {
        const weight = precisionOf(a) * ((a === b ? 1 : 0) - precisionOf(b) / total);
        normal.values[conditionOfUnit[a] * count + conditionOfUnit[b]] += weight;
        addScaledRow(sums, conditionOfUnit[a], values, b, weight);
      }
    }
  }
  for (let p = 0; p < count * count; p += count + 1)
    [normal.values[p], inverse.values[p]] = [normal.values[p] + TINY, 1];
  solvePositiveDefinite(normal, inverse);
  const means = product(inverse, sums);

  const sizes = new Float64Array(count);
  conditionOfUnit.forEach((condition, unit) => (sizes[condition] += presence[unit]));
  let [scatter, freedom] = [0, 0];
  conditionOfUnit.forEach((condition, unit) => {
    scatter += presence[unit] * squaredDistance(values, unit, means, condition);
    freedom += presence[unit] * (1 - 1 / Math.max(1, sizes[condition]));
  });
  const base = conditionOfUnit[design.reference];
  const effects = { ...means, values: means.values.map((mean, p) => mean - rowOf(means, base)[p % means.columns]) };
  const errors = sizes.map(
    (_, own) => rowOf(inverse, own)[own] + rowOf(inverse, base)[base] - 2 * rowOf(inverse, own)[base],
  );
  return { effects, errors, scatter, freedom };
}

/** The effects, each as far as it stands out from the given variance between batches. */
function clearEffects({ effects, errors }: Contrasts, variance: number, keptContrast: number): Matrix<Float64Array> {
  const shares = errors.map((error, condition) => {
    const byChance = (keptContrast * error * variance) / (squaredLength(rowOf(effects, condition)) + TINY);
    return 1 / (1 + byChance ** SHARPNESS);
  });
  return { ...effects, values: effects.values.map((value, p) => value * shares[Math.floor(p / effects.columns)]) };
}

/** The point nearest to all rows in the sum of distances: unlike the mean, it is not drawn towards a few far ones. */
function spatialMedian(rows: Matrix<Float64Array>, weights: Float64Array): Float64Array {
  let median = centroid(rows, weights);
  for (let step = 0; step < BOUNDS.iterations ** 2; step++) {
    const from = asRow(median);
    median = centroid(
      rows,
      weights.map((weight, row) => weight / Math.sqrt(squaredDistance(rows, row, from, 0) + TINY)),
    );
  }
  return median;
}

/**
 * Undoes, in place, the part of the `moves` that goes with the condition beyond the scatter between batches. What a
 * unit's windows have in common is tested apart from what each has of its own, because batches differ far more in the
 * first, and would drown an effect on a single cell type.
 */
export async function keepCondition(
  fit: Fit,
  stack: Stack,
  moves: Matrix,
  design: Design,
  squaredRadius: number,
): Promise<void> {
  const { keptContrast } = fit.tuning;
  const { batches: units, means: usualMoves } = await takeCensus(fit, stack, squaredRadius, moves);
  const presences = units.map(({ counts }) => counts.map((count) => count / (count + 1)));
  const unusual = units.map(({ means }) => ({ ...means, values: difference(means.values, usualMoves.values) }));
  const tableOf = (rowFor: (unit: number) => Float64Array): Matrix<Float64Array> => {
    const table = zeroMatrix64(units.length, moves.columns);
    units.forEach((_, unit) => rowOf(table, unit).set(rowFor(unit)));
    return table;
  };
  const common = tableOf((unit) => spatialMedian(unusual[unit], presences[unit]));
  const overall = contrastsOf(
    common,
    units.map(() => 1),
    design,
  );
  const everywhere = clearEffects(overall, overall.scatter / (overall.freedom + TINY), keptContrast);

  const local = Array.from({ length: usualMoves.rows }, (_, window) => {
    const own = tableOf((unit) => difference(rowOf(unusual[unit], window), rowOf(common, unit)));
    return contrastsOf(
      own,
      presences.map((presence) => presence[window]),
      design,
    );
  });
  const usualVariance =
    sumOf(local.map(({ scatter }) => scatter)) / (sumOf(local.map(({ freedom }) => freedom)) + TINY);
  local.forEach((contrasts, window) => {
    const variance = (contrasts.scatter + POOLED_FREEDOM * usualVariance) / (contrasts.freedom + POOLED_FREEDOM);
    const here = clearEffects(contrasts, variance, keptContrast);
    design.conditionOfUnit.forEach((condition, unit) => {
      for (const effects of [everywhere, here])
        addToMembers(stack.points, units[unit].members[window], rowOf(effects, condition), -1);
    });
  });
}
