import type { Stage, StageDefinition } from './stage.js';

export const listOf = (words: readonly string[], last: string): string =>
  [words.slice(0, -1).join(', '), words.at(-1)].filter(Boolean).join(` ${last} `);

/** Why a stage cannot follow `earlier`, and the way out. `available` is searched for a stage that would help. */
export function misplacement(
  { definition: stage, options }: Pick<Stage, 'definition'> & Partial<Stage>,
  earlier: readonly StageDefinition[],
  available: readonly StageDefinition[] = [],
): [problem: string, advice: string] | undefined {
  const missing = stage.needs.filter((need) => !earlier.some(({ gives }) => gives.includes(need)));
  if (missing.length > 0) {
    const givers = available.filter(({ gives, needs }) => gives.includes(missing[0]) && !needs.includes(missing[0]));
    const names = [...new Set(givers.map(({ name }) => name))];
    return [
      `${stage.name} needs ${listOf(missing, 'and')}, which no earlier stage gives.`,
      names.length > 0
        ? `Put it after ${listOf(names, 'or')}.`
        : 'Put it after the stage that does: "unbatch stages" lists what each one gives.',
    ];
  }
  const precedes = typeof stage.precedes === 'function' ? options && stage.precedes(options) : stage.precedes;
  const outdated = earlier.find(({ gives }) => gives.some((result) => precedes?.includes(result)));
  return (
    outdated && [`${stage.name} changes what ${outdated.name} has already used.`, `Put it before ${outdated.name}.`]
  );
}
