import { columnIn, type Colouring } from '@unbatch/core';
import type { PlottableCells } from './plottable.js';

/** Evidence and confidence run from 0 to 1. Under this, there is more against than for. */
const DOUBTFUL = 0.5;

interface Flag {
  readonly name: string;
  readonly meaning: string;
  /** The columns of the cell table that it needs. The first is tested, and is text where it was read from a file. */
  readonly columns: readonly string[];
  readonly test: (value: string | number | boolean | null) => boolean;
}

const isDoubtful: Flag['test'] = (value) => (typeof value === 'number' ? value : parseFloat(String(value))) < DOUBTFUL;

export const ONE_BATCH_FLAG: Flag = {
  name: 'In one batch only',
  meaning: 'no other batch has cells like these',
  columns: ['oneBatchOnly'],
  test: (value) => String(value) === 'true',
};

/** A cell gets the first that applies. */
export const FLAGS: readonly Flag[] = [
  ONE_BATCH_FLAG,
  {
    name: 'Low evidence',
    meaning: `their move rests on few shared cells (evidence under ${DOUBTFUL})`,
    columns: ['evidence', 'oneBatchOnly'],
    test: isDoubtful,
  },
  {
    name: 'Uncertain label',
    meaning: `the reference may lack their type (confidence under ${DOUBTFUL})`,
    columns: ['confidence', 'predicted'],
    test: isDoubtful,
  },
];

export interface FlagColouring extends Colouring {
  readonly values: readonly (string | null)[];
}

/** The cells that call for a second look, or undefined if the run did not look for any. */
export function flagColouring({ cells }: PlottableCells): FlagColouring | undefined {
  const flags = FLAGS.filter(({ columns }) => columns.every((column) => cells.column(column)));
  if (flags.length === 0) return undefined;
  const values = Array<string | null>(cells.numRows()).fill(null);
  for (const { name, columns, test } of flags) {
    const column = columnIn<Parameters<typeof test>[0]>(cells, columns[0]);
    for (let row = 0; row < values.length; row++) if (test(column[row])) values[row] ??= name;
  }
  return { title: 'Flagged', values, categories: FLAGS.map(({ name }) => name), missing: 'not flagged' };
}
