import { InputError, type BaraModel, type Matrix64, type SampleSet } from '@unbatch/core';
import { shifted } from './adjust.js';
import { modelOf, type ModelOptions } from './model.js';
import { toScores } from './projection.js';
import { requireReferenceInEachBatch, rowsByBatch, takeSamples } from './samples.js';
import { partOf, type Work } from './work.js';

/** A model with the most dimensions to be tried, and samples that it has not seen. */
export interface Fold<Label> {
  readonly model: BaraModel<Label>;
  /** The places of those samples among all that are predicted. */
  readonly rows: readonly number[];
  /** Their adjusted scores. Each dimension is shifted on its own, so the first columns serve a smaller model. */
  readonly scores: Matrix64;
}

export async function foldOf<Label>(
  train: SampleSet<Label>,
  test: SampleSet<Label>,
  options: ModelOptions,
  work: Work,
): Promise<Fold<Label>> {
  const model = await modelOf(train, options, work);
  const scores = shifted(model, test, await toScores(work, model, test.matrix));
  return { model, rows: [...test.samples.keys()], scores };
}

/** A fold for each training batch. Its model is fitted without that batch, which is then adjusted as a new one is. */
export async function leftOutFolds<Label>(
  train: SampleSet<Label>,
  options: ModelOptions & { readonly ndim: number },
  work: Work,
): Promise<Fold<Label>[]> {
  const { source, batches, labels } = train;
  const groups = [...rowsByBatch(batches)];
  if (new Set(batches.filter((_, row) => labels?.[row] != null)).size < 2) {
    throw new InputError(
      `${source} has classes in only one batch, so no batch can be left out to choose the dimension.`,
      'Give a test set, or the batch of each training sample, or choose ndim or loss yourself and fit.',
    );
  }
  requireReferenceInEachBatch(train);
  const ndim = groups.reduce((most, [, rows]) => Math.min(most, batches.length - rows.length), options.ndim);
  const folds: Fold<Label>[] = [];
  for (const [batch, rows] of groups) {
    const others = [...batches.keys()].filter((row) => batches[row] !== batch);
    const rest = takeSamples(train, others, `${source} without the batch "${batch}"`);
    const part = partOf(work, folds.length / groups.length, (folds.length + 1) / groups.length);
    folds.push({ ...(await foldOf(rest, takeSamples(train, rows, source), { ...options, ndim }, part)), rows });
  }
  return folds;
}
