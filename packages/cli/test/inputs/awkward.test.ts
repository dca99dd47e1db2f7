import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolders, unbatch } from '../../../../tools/testing/command.js';
import { CELLS, countsOf, project } from '../pipelines/study.js';

const scratch = scratchFolders();
const csv = (rows) =>
  [['', ...rows[0].map((_, cell) => `c${cell}`)], ...rows.map((row, gene) => [`G${gene}`, ...row])].join('\n');

function study(files) {
  const cwd = scratch();
  project(cwd, files);
  const call = (words: string) => {
    const result = unbatch(words.split(' '), { cwd });
    expect(result.status, result.stderr).toBe(0);
    return result;
  };
  return { call, text: (name) => readFileSync(join(cwd, name), 'utf8') };
}

test('an empty cell, a constant gene, a batch of three cells and few genes give finite results and warnings', () => {
  const awkward = (rows, cells) => [
    ...rows.slice(10, 22).map((row) => [0, ...row.slice(0, cells)]),
    [0, ...Array(cells).fill(5)],
  ];
  const { call, text } = study({ 'a.csv': csv(awkward(countsOf(0), 60)), 'b.csv': csv(awkward(countsOf(1), 3)) });
  const { stderr } = call('correct a.csv b.csv --out out --no-report');
  expect(stderr).toMatch(/a: dropped 1 of 61 cells/);
  expect(stderr).toMatch(/warning: .*components/);
  expect(stderr).toMatch(/warning: b: fewer than 20 cells/);
  const rows = text('out/embedding.csv').trimEnd().split('\n').slice(1);
  expect(
    rows.map((row) =>
      row
        .split(',')
        .slice(2)
        .every((field) => Number.isFinite(parseFloat(field))),
    ),
  ).toEqual(Array(63).fill(true));
  expect(text('out/cells.csv') + text('out/genes.csv')).not.toMatch(/NaN|Infinity/);
});

/** As a German spreadsheet saves it, under a title and with empty rows. */
const resaved = (text: string) =>
  Buffer.from(
    `\ufeffTabelle 1\r\n\r\n${text
      .replaceAll(',', ';')
      .replace(/(\d)\.(\d)/g, '$1,$2')
      .replaceAll('\n', '\r\n')}\r\n;;\r\n`,
    'utf16le',
  );

test('a label file, an embedding and a panel from a spreadsheet give what clean ones do', () => {
  const rows = Array.from({ length: CELLS }, (_, cell) => `c${cell},${['T', 'B', 'NK'][cell % 3]}`);
  const points = rows.map((_, cell) => `c${cell},${'ab'[cell % 2]},${(cell % 3) + cell / 16},${(cell * 7) % 11}`);
  const panel = ',T,B\nG10,1.5,0\nG11,0.25,2\nG12,3,4.125';
  const embedding = ['cell,batch,x,y', ...points].join('\n');
  const { call, text } = study({
    'clean/labels.csv': ['cell,cell_type', ...rows].join('\n'),
    'saved/labels.csv': resaved(['Cell,Cell type', 'extra,T', ...rows.toReversed()].join('\n')),
    'clean/e.csv': embedding,
    'saved/e.csv': resaved(embedding),
    'clean/p.csv': panel,
    'saved/p.csv': resaved(panel),
  });
  const [clean, saved] = ['clean', 'saved'].map((folder) => {
    call(`panel build ctrl.csv --labels ${folder}/labels.csv --out ${folder}/built.csv`);
    const printed = [`evaluate ${folder}/e.csv --labels ${folder}/labels.csv`, `panel show ${folder}/p.csv`].map(
      (words) => call(words).stdout,
    );
    return [text(`${folder}/built.csv`), ...printed.map((output) => output.replaceAll(folder, ''))];
  });
  expect(saved).toEqual(clean);
});
