import {
  formatShare,
  listSome,
  plural,
  type Adjustment,
  type BaraModel,
  type Measure,
  type Optimization,
  type Verdict,
} from '@unbatch/core';
import type { ClassCheck } from './class-check.js';
import { formatScore, metricTitle } from './performance.js';

export interface Findings {
  readonly baraModel: BaraModel;
  readonly adjustment?: Adjustment;
  readonly optimization?: Optimization;
  readonly check?: ClassCheck;
}

/** A smaller change in balanced accuracy is taken as none. */
const NOTABLE_CHANGE = 0.02;

const varianceKept = ({ varianceExplained, ndim }: BaraModel): number =>
  Math.min(
    1,
    varianceExplained.slice(0, ndim).reduce((sum, share) => sum + share, 0),
  );

function modelFacts({ baraModel, optimization }: Findings): string[] {
  const kept = `The model keeps ${plural(baraModel.ndim, 'dimension')}, with ${formatShare(varianceKept(baraModel))} of the training set's variance.`;
  if (optimization?.bestDim === undefined) return [kept];
  return [
    kept,
    optimization.validation === 'test-set'
      ? 'That number was chosen on the test set, so scores on it are optimistic. Confirm them on a batch that took no part.'
      : 'That number was chosen by leaving out each training batch in turn.',
  ];
}

export function verdictOf(findings: Findings): Verdict {
  const { adjustment, check } = findings;
  if (!adjustment) {
    const next = 'No new batch was adjusted. Do that with "unbatch bara adjust".';
    return { level: 'neutral', headline: 'The model is fitted', reasons: [...modelFacts(findings), next] };
  }
  const far = adjustment.batches.flatMap(({ references }) =>
    references.filter(({ isFar }) => isFar).map(({ sample }) => sample),
  );
  const alone = adjustment.batches.filter(({ references }) => references.length === 1).map(({ batch }) => batch);
  const reasons = [
    check
      ? `On ${plural(check.samples, 'new sample')} of known class, references apart, the balanced accuracy of the built-in kNN went from ${formatShare(check.before)} to ${formatShare(check.after)}.`
      : 'The new samples have no classes to check the result against. Judge by the plot of scores.',
    ...(alone.length > 0 ? [`${listSome(alone)}: the move rests on a single reference, which nothing can check.`] : []),
    ...modelFacts(findings),
  ];
  if (far.length > 0) {
    const why = `${listSome(far)}: far from the other references of the batch. A wrong reference misplaces every sample.`;
    return { level: 'caution', headline: 'The references disagree', reasons: [why, ...reasons] };
  }
  if (!check) return { level: 'neutral', headline: 'The new samples were adjusted', reasons };
  const gain = check.after - check.before;
  if (gain < -NOTABLE_CHANGE)
    return { level: 'caution', headline: 'Classes are predicted less well after the adjustment', reasons };
  if (gain > NOTABLE_CHANGE)
    return { level: 'good', headline: 'Classes are predicted better after the adjustment', reasons };
  return { level: 'neutral', headline: 'Classes are predicted about as well as before', reasons };
}

export function measuresOf({ baraModel, optimization, check }: Findings): Measure[] {
  const best = optimization?.bestPerformance;
  return [
    check && {
      label: 'Balanced accuracy',
      value: `${formatShare(check.before)} → ${formatShare(check.after)}`,
      meaning: 'Of the built-in kNN on the new samples that are not references',
    },
    {
      label: 'Dimensions',
      value: String(baraModel.ndim),
      meaning: `With ${formatShare(varianceKept(baraModel))} of the training set's variance`,
    },
    optimization &&
      best !== undefined && {
        label: `Best ${metricTitle(optimization.metric).replace(/^[ABS]/, (letter) => letter.toLowerCase())} in the search`,
        value: formatScore(optimization.metric, best),
        meaning:
          optimization.validation === 'test-set'
            ? 'On the whole test set, which also chose the dimensions'
            : 'On training batches while they were left out',
      },
  ].filter((measure) => typeof measure === 'object');
}
