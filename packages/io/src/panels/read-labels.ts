import {
  batchOfCells,
  columnIn,
  defineStage,
  InputError,
  listSome,
  pathOption,
  placesByGroup,
  withColumns,
  type Cells,
  type Table,
} from '@unbatch/core';
import { z } from 'zod';
import { findColumn, matchNames, readSheet, requireColumn } from '../input/index.js';

const CELL_HEADINGS = ['cell', 'barcode', 'cell_id', 'id'];

function refuseConflicts(names: readonly string[], labels: readonly string[], path: string): void {
  const labelOf = new Map<string, string>();
  names.forEach((name, row) => {
    const earlier = labelOf.get(name) ?? labels[row];
    if (earlier !== labels[row]) {
      throw new InputError(
        `${path} labels the cell ${name} as both "${earlier}" and "${labels[row]}".`,
        'Remove one row, or add a column "batch" with the names of the inputs.',
      );
    }
    labelOf.set(name, earlier);
  });
}

export const readLabels = defineStage({
  name: 'read-labels',
  description: 'Adds a column of labels to the cell table, from a sheet that may leave cells out.',
  options: z.object({
    path: pathOption().describe('A sheet with the columns cell, batch (optional) and the labels'),
    column: z.string().min(1).default('cell_type').describe('The column that holds the labels'),
  }),
  needs: ['cells', 'batches'],
  gives: ['cells'],
  async run(data: Cells, { path, column }, { note }): Promise<{ cells: Table }> {
    const sheet = await readSheet(path, { expected: [...CELL_HEADINGS, 'batch', column], note });
    const labels = requireColumn(sheet, column, path, '--label-key');
    const names = [...CELL_HEADINGS, sheet.columnName(0)].map((heading) => findColumn(sheet, heading)).find(Boolean)!;
    const batchColumn = findColumn(sheet, 'batch');
    const spellings = ['id', 'cell'].map((name) => columnIn<string>(data.cells, name));
    const found = Array<string | null>(data.cells.numRows()).fill(null);
    // One input may hold cells that the sheet puts in several batches.
    const isByBatch = data.batches.some(({ name }) => batchColumn?.includes(name)) || data.batches.length > 1;

    placesByGroup(batchOfCells(data), data.batches.length).forEach((rows, batch) => {
      const { name } = data.batches[batch];
      const lines = [...names.keys()].filter((line) => !batchColumn || !isByBatch || batchColumn[line] === name);
      const [ownNames, ownLabels] = [names, labels].map((values) => lines.map((line) => values[line]));
      refuseConflicts(ownNames, ownLabels, path);
      for (const spelling of spellings) {
        const wanted = Array.from(rows, (row) => spelling[row]);
        matchNames(wanted, ownNames, note).forEach((line, i) => (found[rows[i]] ??= ownLabels[line] ?? null));
      }
      if (rows.every((row) => found[row] === null)) {
        throw new InputError(
          `${path} labels no cell of ${name}.`,
          `The sheet has cells like ${names[0]}; ${name} has cells like ${spellings[1][rows[0]]}.`,
          batchColumn
            ? `Its batches are ${listSome([...new Set(batchColumn)])}: name the inputs alike, as NAME=PATH.`
            : 'Use the same cell names in both.',
        );
      }
    });
    return { cells: withColumns(data.cells, { [column]: found }) };
  },
});
