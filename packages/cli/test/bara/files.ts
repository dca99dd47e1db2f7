import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolders, unbatch } from '../../../../tools/testing/command.js';
import { study } from '../../../bara/test/bara/study.js';

const scratch = scratchFolders();

export type Cells = unknown[][];

export const transposed = (rows: Cells) => rows[0].map((_, column) => rows.map((row) => row[column]));

/** With features in rows. */
export const matrixOf = ({ x, samples, features }: ReturnType<typeof study>): Cells =>
  transposed([['gene', ...features], ...x.map((row, r) => [samples[r], ...row])]);

export const sheetOf = ({ samples, batch, y, reference }: ReturnType<typeof study>): Cells => [
  ['sample', 'batch', 'class', 'reference'],
  ...samples.map((sample, r) => [sample, batch[r], y[r], reference[r]]),
];

export const [train, test] = [study(['a', 'b']), study(['c', 'd'])];

/** A folder with train.csv, new.csv and sheet.csv, or what `files` puts in their place. */
export function workspace(files: Record<string, Cells | string> = {}) {
  const cwd = scratch();
  const usual = { 'train.csv': matrixOf(train), 'new.csv': matrixOf(test), 'sheet.csv': sheetOf(study([...'abcd'])) };
  for (const [name, content] of Object.entries({ ...usual, ...files })) {
    const text = typeof content === 'string' ? content : content.map((row) => `${row.join(',')}\n`).join('');
    writeFileSync(join(cwd, name), text);
  }
  const text = (name: string) => readFileSync(join(cwd, name), 'latin1');
  return {
    cwd,
    text,
    run: (call: string, ...more: string[]) => unbatch([...call.split(' '), ...more], { cwd }),
    table: (name: string) =>
      text(name)
        .trim()
        .split('\n')
        .map((line) => line.split(',')),
    summary: (folder: string) => JSON.parse(text(`${folder}/summary.json`)),
  };
}
