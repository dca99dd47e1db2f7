import type { Lane } from '@unbatch/core';

/** In the order of their codes in core's assembly/numbers.ts. */
const PROBLEMS = [undefined, 'notANumber', 'tooFewFields', 'tooManyFields', 'outOfRange', 'openQuote'] as const;

export const OUTCOME_BYTES = 24;

/** What a parsing kernel found in a piece. After a problem, `lines` counts those before it. */
export interface Outcome {
  readonly entries: number;
  readonly lines: number;
  readonly rows: number;
  readonly problem: (typeof PROBLEMS)[number];
  readonly field: number;
  /** The start of the text at which the kernel stopped, up to the end of its line. */
  readonly text: string;
}

export function readOutcome(lane: Lane, address: number): Outcome {
  const [entries, lines, rows, problem, position, field] = lane.view(Uint32Array, address, OUTCOME_BYTES / 4);
  const text = problem
    ? Buffer.from(lane.view(Uint8Array, position, 40))
        .toString()
        .split(/[\r\n]/)[0]
    : '';
  return { entries, lines, rows, problem: PROBLEMS[problem], field, text };
}
