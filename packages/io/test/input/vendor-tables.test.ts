import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolders } from '../../../../tools/testing/command.js';
import { ANTIBODY, rhapsody, simulate, table, writeFiles } from '../../../../tools/testing/count-files.js';
import { readDenseTable } from '../../src/input/tables/dense-table.js';
import { readSheet } from '../../src/sheets/read-sheet.js';
import { readAll } from './reading.js';

const scratch = scratchFolders();
const folder = (files) => writeFiles(scratch(), files);
const A = simulate(1, { cells: 12, genes: 30, suffix: '-1' });

describe('BD Rhapsody', () => {
  const numbered = { ...A, cells: A.cells.map((_, cell) => `${7919 * (cell + 1)}`) };

  test('a table under any name has cells in rows, and its antibodies are left out and named', async () => {
    const { matrix, names, notes } = await readAll(
      join(await folder({ 'day1.counts.csv': rhapsody(numbered) }), 'day1.counts.csv'),
    );
    expect([matrix, names]).toEqual([numbered, ['day1']]);
    expect(notes).toContain(`left out 1 row of Antibody Capture: ${ANTIBODY}`);
  });

  test.each(['CELL_INDEX', ' Cell_Index '])('so has one whose header starts with "%s"', async (heading) => {
    const root = await folder({ 'a.csv': rhapsody(numbered).replace('Cell_Index', heading) });
    expect((await readAll(join(root, 'a.csv'))).matrix).toEqual(numbered);
  });

  test.each(['|', '.', '-'])('antibodies are left out after an export that spells the bar as %s', async (bar) => {
    const more = { ...A, genes: [...A.genes, ANTIBODY.replaceAll('|', bar)], rows: [...A.rows, A.rows[0]] };
    expect((await readAll(join(await folder({ 'a.csv': table(more) }), 'a.csv'))).matrix).toEqual(A);
  });

  test('a panel of antibodies alone stays', async () => {
    const panel = { ...A, genes: A.genes.map((gene) => `${gene}|pAbO`) };
    expect((await readAll(join(await folder({ 'a.csv': table(panel) }), 'a.csv'))).matrix).toEqual(panel);
  });
});

describe("Single Cell Portal's TYPE row", () => {
  const file = async (text) => join(await folder({ 'x.txt': text }), 'x.txt');

  test('is passed over in a matrix and an embedding', async () => {
    const [header, ...rows] = table(A, 'GENE', '\t').split('\n');
    const { matrix, notes } = await readAll(await file([header, `TYPE${'\tnumeric'.repeat(12)}`, ...rows].join('\n')));
    expect([matrix, notes]).toEqual([A, expect.stringMatching(/TYPE row/)]);
    const dense = await readDenseTable(
      await file('NAME,X,Y,kind\n"TYPE","numeric","numeric","group"\na,1,2,T\nb,3,4,B\n'),
    );
    expect([dense.rowNames, [...dense.matrix.values], dense.labels]).toEqual([
      ['a', 'b'],
      [1, 2, 3, 4],
      { kind: ['T', 'B'] },
    ]);
  });

  test('is passed over in a sheet, where a row that only starts like it stays', async () => {
    const names = async (text) => (await readSheet(await file(text))).array('NAME');
    expect(await names('NAME\tdonor\tage\r\nTYPE\tgroup\tnumeric\r\na\td1\t3\r\n')).toEqual(['a']);
    expect(await names('NAME,donor\nTYPE,d1\na,d1\n')).toEqual(['TYPE', 'a']);
    expect(await names('NAME,donor\na,d1\ntype,group\n')).toEqual(['a', 'type']);
  });
});
