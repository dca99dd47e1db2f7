import { InputError, rowOf, type Adjustment, type BaraModel, type Matrix64, type SampleSet } from '@unbatch/core';
import { reportBatches } from './agreement.js';
import { withFeatures, type WantedFeatures } from './match-features.js';
import type { MatrixLike } from './matrix-like.js';
import { meanOfRows, toFeatures, toScores } from './projection.js';
import {
  requireReferenceInEachBatch,
  rowsByBatch,
  toSampleSet,
  type Reference,
  type SampleDetails,
} from './samples.js';
import { areUnlogged, preparedValues, type ValueScale } from './values.js';
import { runAlone, type Warned, type Work, type WorkOptions } from './work.js';

/** Neighbours are sought in float32, which ends at 3e38. */
const LARGEST_SCORE = 1e36;

export interface AdjustOptions extends Omit<SampleDetails, 'y'>, WorkOptions {}

export interface AdjustResult extends Adjustment, Warned {}

/** Checks a test set, and gives it the training set's features and normalisation. */
export function preparedTestSet<Label>(
  test: SampleSet<Label>,
  features: WantedFeatures,
  normalize: boolean,
  work: Work,
): { set: SampleSet<Label>; inputColumns: Int32Array; scale: ValueScale } {
  if (test.matrix.rows === 0)
    throw new InputError(`${test.source} has no samples.`, 'Give a batch with its references.');
  requireReferenceInEachBatch(test);
  const { set, inputColumns } = withFeatures(features, test, work);
  const wayOut = 'Transform them as the training set was, or fit on counts with --normalize.';
  return { ...preparedValues(set, normalize, wayOut, work.warn), inputColumns };
}

/** Moves each batch so that the mean score of its references is that of the training references. */
export function shifted(model: BaraModel, { source, batches, isReference }: SampleSet, scores: Matrix64): Matrix64 {
  if (!scores.values.every((score) => Math.abs(score) <= LARGEST_SCORE)) {
    throw new InputError(
      `${source} lies too far from the training set to be adjusted.`,
      'Check that both are on one scale.',
    );
  }
  const moved = { ...scores, values: scores.values.slice() };
  for (const rows of rowsByBatch(batches).values()) {
    const centre = meanOfRows(
      scores,
      rows.filter((row) => isReference[row]),
    );
    for (const row of rows) {
      const score = rowOf(moved, row);
      for (let d = 0; d < score.length; d++) score[d] += model.referenceScores[d] - centre[d];
    }
  }
  return moved;
}

export async function adjustSet(model: BaraModel, test: SampleSet, work: Work): Promise<Adjustment> {
  const features = { count: model.means.length, names: model.features };
  const { set, inputColumns, scale } = preparedTestSet(test, features, model.normalize, work);
  if (scale === 'logged' && areUnlogged(model.means)) {
    work.warn(
      `The values of ${test.source} look logged, and those of the training set were not. Put both on one scale.`,
    );
  }
  const scoresBefore = await toScores(work, model, set.matrix);
  work.progress(0.5);
  const scores = shifted(model, set, scoresBefore);
  const batches = reportBatches(model, { ...set, scores: scoresBefore }, work.warn);
  return { adjusted: await toFeatures(work, model, scores), inputColumns, scoresBefore, scores, batches };
}

export function requireModel(model: BaraModel): void {
  if ((model as Partial<BaraModel> | undefined)?.loadings?.values instanceof Float64Array) return;
  throw new InputError(
    'the first argument is not a BARA model.',
    'Pass the model of a fit, as in const { model } = await fit(...).',
  );
}

/** Moves one or several new batches, samples in rows, onto the training set of `model`. */
export function adjust(
  model: BaraModel,
  x: MatrixLike,
  reference: Reference,
  options: AdjustOptions = {},
): Promise<AdjustResult> {
  return runAlone('adjust', options, ['batch', 'samples', 'features'], (work) => {
    requireModel(model);
    const { batch, samples, features } = options;
    return adjustSet(model, toSampleSet({ x, reference, batch, samples, features }, 'the test set'), work);
  });
}
