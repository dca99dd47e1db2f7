import type { BaraModel, Matrix64, SampleSet } from '@unbatch/core';
import { warnOfTrainingReferences } from './agreement.js';
import type { MatrixLike } from './matrix-like.js';
import { checkModelOptions, modelOf, preparedTrainingSet, type ModelOptions } from './model.js';
import { toFeatures } from './projection.js';
import { DETAILS, toSampleSet, type Reference, type SampleDetails } from './samples.js';
import { runAlone, type Warned, type Work, type WorkOptions } from './work.js';

export interface FitOptions<Label = unknown> extends ModelOptions, SampleDetails<Label>, WorkOptions {}

export interface FitResult<Label = unknown> extends Warned {
  readonly model: BaraModel<Label>;
  /** The training set with only the kept dimensions, samples x features. Train the classifier on this. */
  readonly compressed: Matrix64;
}

export async function fitSet<Label>(
  train: SampleSet<Label>,
  options: ModelOptions,
  work: Work,
): Promise<BaraModel<Label>> {
  checkModelOptions(options);
  const model = await modelOf(preparedTrainingSet(train, options.normalize ?? false, work), options, work);
  warnOfTrainingReferences(model, work.warn);
  return model;
}

/** Learns the space of a training set, samples in rows, and where its reference samples lie in it. */
export function fit<Label = unknown>(
  x: MatrixLike,
  reference: Reference,
  options: FitOptions<Label> = {},
): Promise<FitResult<Label>> {
  return runAlone('fit', options, ['ndim', 'loss', 'scale', 'normalize', 'k', ...DETAILS], async (work) => {
    const { y, batch, samples, features } = options;
    const train = toSampleSet({ x, reference, y, batch, samples, features }, 'the training set');
    const model = await fitSet(train, options, work);
    return { model, compressed: await toFeatures(work, model, model.training.scores) };
  });
}
