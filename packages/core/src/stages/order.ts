import type { StageDefinition } from './stage.js';

type Placed = Pick<StageDefinition, 'name' | 'needs' | 'gives' | 'precedes'>;

const listOf = (words: readonly string[], last: string): string =>
  [words.slice(0, -1).join(', '), words.at(-1)].filter(Boolean).join(` ${last} `);

/** Why `stage` cannot follow `earlier`, and the way out. `available` is searched for a stage that would help. */
export function misplacement(
  stage: Placed,
  earlier: readonly Placed[],
  available: readonly Placed[] = [],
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
  const outdated = earlier.find(({ gives }) => gives.some((result) => stage.precedes?.includes(result)));
  return (
    outdated && [`${stage.name} changes what ${outdated.name} has already used.`, `Put it before ${outdated.name}.`]
  );
}
