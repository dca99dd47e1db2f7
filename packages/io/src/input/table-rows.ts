import {
  allocateTriplets,
  formatCount,
  InputError,
  MatrixBuilder,
  packTriplets,
  type Engine,
  type StoredMatrix,
} from '@unbatch/core';
import { unquote } from './tables/fields.js';
import type { LineReader } from './lines.js';
import { OUTCOME_BYTES, readOutcome, type Outcome } from './outcome.js';

export interface RowsLayout {
  readonly separator: string;
  /** The names of the columns of numbers. */
  readonly columnNames: readonly string[];
  readonly cellsInRows?: boolean;
}

/** Parses lines of one name and then numbers, on the worker threads. */
export async function readTableRows(
  lines: LineReader,
  path: string,
  layout: RowsLayout,
  engine: Engine,
): Promise<{ stored: StoredMatrix; rowNames: string[] }> {
  const { separator, columnNames, cellsInRows = false } = layout;
  const width = columnNames.length;
  const builder = new MatrixBuilder(engine, cellsInRows ? 0 : width);
  const rowNames: string[] = [];
  let lineCount = lines.lineCount;
  // Pieces are parsed side by side, but can only be packed once the rows before them are counted.
  let rowsSoFar = Promise.resolve(0);

  await engine.pool.map(
    lines.pieces(),
    async (lane, { parts, length }) => {
      const text = lane.putAll(parts);
      const triplets = allocateTriplets(lane, length / 2 + 1);
      const [rows, columns] = cellsInRows ? [triplets.cells, triplets.genes] : [triplets.genes, triplets.cells];
      const names = lane.allocate(8 * (length / (2 * width + 1) + 1));
      const result = lane.zeros(OUTCOME_BYTES);
      const parsing = lane
        .call('parseRows', text, length, separator.charCodeAt(0), width, rows, columns, triplets.values, names, result)
        .then(() => readOutcome(lane, result));
      const both = Promise.all([rowsSoFar, parsing]);
      rowsSoFar = both.then(
        ([before, { rows }]) => before + rows,
        () => 0,
      );
      const [firstRow, outcome] = await both;
      const records = await packTriplets(lane, triplets, {
        count: outcome.entries,
        indexLimit: Math.max(width, outcome.rows),
        [cellsInRows ? 'firstCell' : 'firstGene']: firstRow,
      });
      return { outcome, records, nameBounds: lane.view(Uint32Array, names, 2 * outcome.rows) };
    },
    ({ outcome, records, nameBounds }, _, lane) => {
      lineCount += outcome.lines;
      if (outcome.problem) throw explain(outcome, `${path}, line ${formatCount(lineCount + 1)}`, layout);
      const memory = Buffer.from(nameBounds.buffer);
      for (let i = 0; i < nameBounds.length; i += 2)
        rowNames.push(unquote(memory.toString('utf8', nameBounds[i], nameBounds[i + 1])));
      builder.add(records, lane, cellsInRows ? width : rowNames.length);
    },
  );
  const stored = await (cellsInRows ? builder.finish(rowNames.length, width) : builder.finish(width, rowNames.length));
  return { stored, rowNames };
}

function explain({ problem, field, text }: Outcome, place: string, { separator, columnNames }: RowsLayout): InputError {
  const expected = formatCount(columnNames.length);
  const ragged = 'Every row needs a name and one value for each column. The file may be truncated: export it again.';
  switch (problem) {
    case 'tooFewFields':
      return new InputError(
        `${place}: the row has ${formatCount(field)} values, and the header ${expected} columns.`,
        ragged,
      );
    case 'tooManyFields':
      return new InputError(`${place}: the row has more values than the header's ${expected} columns.`, ragged);
    case 'openQuote':
      return new InputError(`${place}: the quote around the row's name is never closed.`, 'Close or remove it.');
    default: {
      const word = text.split(separator)[0].trim();
      return new InputError(
        `${place}, column ${formatCount(field + 2)} (${columnNames[field]}): ${word ? `"${word}"` : 'an empty field'} is not a finite number.`,
        'Write 0 where nothing was counted, or remove the row or column.',
      );
    }
  }
}
