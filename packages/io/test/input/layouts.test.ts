import { pipelineOf } from '@unbatch/core';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolders } from '../../../../tools/testing/command.js';
import {
  alevin,
  atlas,
  both,
  bustools,
  lines,
  mapCounts,
  mex,
  mtx,
  parse,
  pooled,
  simulate,
  table,
  unfiltered,
  writeFiles,
} from '../../../../tools/testing/count-files.js';
import { PIPELINES } from '../../../../tools/testing/pipeline-folders.js';
import { inspect } from '../../src/input/inspect.js';
import { filesOfInput } from '../../src/input/sources.js';
import { readAll, refusal } from './reading.js';

const scratch = scratchFolders();
const folder = (files) => writeFiles(scratch(), files);
const SIZES = { cells: 12, genes: 30 };
const [A, B, C] = [1, 2, 3].map((seed) => simulate(seed, { ...SIZES, suffix: `-${seed}` }));
const SAMPLES = { 'E11.5': A, stim: B };
const written = (name, samples = SAMPLES) => folder(PIPELINES[name][1](samples));
const inspected = async (path) => (await pipelineOf([inspect({ path })]).run({ threads: 1 })).inspections;

test.each(Object.keys(PIPELINES))('%s gives each sample once, under its name', async (name) => {
  const root = await written(name);
  const { matrix, column, warnings } = await readAll(root);
  expect(matrix).toEqual(pooled(A, B));
  expect(column('batch')).toEqual([...A.cells.map(() => 'E11.5'), ...B.cells.map(() => 'stim')]);
  // Only the portal's layout leaves the choice to the content.
  if (name !== 'Single Cell Portal') expect(warnings).toBe('');
  expect([...new Set((await inspected(root)).map(({ pipeline }) => pipeline))]).toEqual([PIPELINES[name][0]]);
});

test.each([
  ['Cell Ranger count', 'stim/outs/filtered_feature_bc_matrix/matrix.mtx.gz'],
  ['Cell Ranger count', 'stim/outs/filtered_feature_bc_matrix.h5'],
  ['Cell Ranger 2', 'stim/outs/filtered_gene_bc_matrices/GRCh38'],
  ['Flex', 'outs/per_sample_outs/stim/count/sample_filtered_feature_bc_matrix.h5'],
  ['CellBender', 'stim/output_filtered.h5'],
  ['STARsolo', 'stim/Solo.out/Gene/filtered/matrix.mtx'],
  ['STARsolo with prefixes, for nuclei', 'stim_Solo.out/GeneFull_Ex50pAS/filtered'],
  ['kb', 'stim/counts_filtered/cells_x_genes.mtx'],
  ['simpleaf in USA mode', 'stim/af_quant/alevin/quants_mat.mtx'],
  ['Parse', 'stim/DGE_filtered/count_matrix.mtx'],
])('in %s, any step on the way to %s gives that sample', async (name, path) => {
  const [root, steps] = [await written(name), path.split('/')];
  for (let end = steps.findIndex((step) => step.startsWith('stim')) + 1; end <= steps.length; end++) {
    const { names, matrix } = await readAll(join(root, ...steps.slice(0, end)));
    expect([names, matrix]).toEqual([['stim'], B]);
  }
});

test('inspect says what it chose and what it passed over', async () => {
  const root = join(await written('STARsolo'), 'stim');
  const [found, ...more] = await inspected(root);
  expect([found.batch, found.pipeline, found.chosen, more]).toEqual(['stim', 'STARsolo', 'Gene, filtered', []]);
  expect(found.passedOver.map(({ path, reason }) => `${relative(join(root, 'Solo.out'), path)}: ${reason}`)).toEqual([
    'Gene/raw/UniqueAndMult-EM.mtx: Gene, raw, UniqueAndMult-EM',
    'Gene/raw/matrix.mtx: Gene, raw',
    'GeneFull/filtered/matrix.mtx: GeneFull, filtered',
    'SJ/raw/matrix.mtx: SJ, raw',
    'Velocyto/filtered/spliced.mtx: Velocyto, filtered, spliced',
    'Velocyto/filtered/unspliced.mtx: Velocyto, filtered, unspliced',
  ]);
  expect((await readAll(root)).notes).toMatch(
    /stim: reading .*\(STARsolo: Gene, filtered\)\nstim: passed over .* and 3 more/,
  );
});

describe('Cell Ranger multi', () => {
  const run = (start, samples) =>
    Object.fromEntries(Object.entries(PIPELINES.Flex[1](samples)).map(([path, file]) => [start + path, file]));

  test('a sample that is in two pools is named after both', async () => {
    const root = await folder({ ...run('p1/', { a: A, b: B }), ...run('p2/', { a: C }) });
    expect((await readAll(root)).names).toEqual(['p1_a', 'b', 'p2_a']);
    expect((await readAll({ x: join(root, 'p1'), y: join(root, 'p2') })).names).toEqual(['x_a', 'x_b', 'y']);
  });

  test('a sample without cells is passed over', async () => {
    const empty = { genes: A.genes, cells: [], rows: A.genes.map(() => []) };
    const { names, warnings } = await readAll(await folder(run('', { a: A, none: empty, b: B })));
    expect(names).toEqual(['a', 'b']);
    expect(warnings).toMatch(/passed over .*none.*, which has no cells/);
  });
});

describe('Cell Ranger aggr', () => {
  const SHEET = 'sample_id,molecule_h5,chemistry\nc,c.h5,v2\na,a.h5,v2\nb,b.h5,v3\n';
  const aggr = async (sheet = SHEET, counts = pooled(B, A, C)) =>
    join(
      await folder({ ...mex('agg/outs/count/filtered_feature_bc_matrix/', counts), 'agg/outs/aggregation.csv': sheet }),
      'agg',
    );

  test("the suffix is the sample's row, whose columns join the cell table", async () => {
    const root = await aggr();
    for (const path of [root, join(root, 'outs/count/filtered_feature_bc_matrix/matrix.mtx')]) {
      const { names, column } = await readAll(path);
      expect(names).toEqual(['a', 'c', 'b']);
      expect([0, 12, 24].map((cell) => column('chemistry')[cell])).toEqual(['v2', 'v2', 'v3']);
      expect(await filesOfInput(path)).toContain(join(root, 'outs/aggregation.csv'));
    }
    expect((await inspected(root))[0].samples).toEqual(['a', 'c', 'b'].map((batch) => ({ batch, cells: 12 })));
  });

  test('a batch key or a name overrules the samples, and a sheet may list them', async () => {
    const root = await aggr();
    expect((await readAll(root, { batchKey: 'chemistry' })).names).toEqual(['v2', 'v3']);
    expect((await readAll(root, { batchKey: ['batch', 'chemistry'] })).names).toEqual(['a', 'c', 'b']);
    const named = await readAll({ mine: root });
    expect([named.names, named.notes]).toEqual([['mine'], expect.stringMatching(/--batch-key sample_id splits it/)]);
    const metadata = join(await folder({ 's.csv': 'sample,site\nb,x\nc,x\na,y\n' }), 's.csv');
    expect((await readAll(root, { metadata, batchKey: 'site' })).column('sample_id').slice(0, 12)).toEqual(
      A.cells.map(() => 'a'),
    );
  });

  test('cells keep their places among the inputs', async () => {
    const mixed = { ...A, cells: A.cells.map((cell, at) => cell.replace(/1$/, `${1 + (at % 2)}`)) };
    const plain = join(await folder({ 'p.csv': table(B), 'q.csv': table(C) }));
    const { column } = await readAll([join(plain, 'p.csv'), await aggr(SHEET, mixed), join(plain, 'q.csv')]);
    const inOrder = [];
    column('index').forEach((place, row) => (inOrder[place] = column('cell')[row]));
    expect(inOrder).toEqual([...B.cells, ...mixed.cells, ...C.cells]);
  });

  test('a sheet that does not fit is never joined', async () => {
    expect(await refusal(readAll(await aggr(SHEET.replace(/b,.*\n/, ''))))).toMatch(
      /-3 of .* does not end in the number of a row/,
    );
    expect(await refusal(readAll(await aggr(SHEET.replace('sample_id', 'x'))))).toMatch(/no column sample_id/);
    const single = await readAll(await aggr(SHEET, A));
    expect([single.names, single.warnings]).toEqual([['agg'], expect.stringMatching(/lists 3 samples, but/)]);
  });
});

describe('STARsolo', () => {
  test('any other matrix is read by its path', async () => {
    const root = await written('STARsolo');
    const { names, matrix } = await readAll(join(root, 'stim/Solo.out/Gene/raw/UniqueAndMult-EM.mtx'));
    expect([names, matrix]).toEqual([['stim'], mapCounts(unfiltered(B), (value) => 1.5 * value)]);
    expect(await refusal(readAll(join(root, 'stim/Solo.out/Velocyto')))).toMatch(
      /It has filtered\/spliced.mtx, filtered\/unspliced.mtx/,
    );
  });

  test('junctions are named by their places', async () => {
    const features = lines(A.genes.map((_, at) => `chr1\t100\t${200 + at}\t1\t1\t0\t5\t0\t30`));
    const root = await folder({ ...mex('Solo.out/SJ/raw/', A), 'Solo.out/SJ/raw/features.tsv': features });
    expect((await readAll(root)).matrix.genes.slice(0, 2)).toEqual(['chr1:100-200', 'chr1:100-201']);
  });

  test('samples with and without introns get a warning', async () => {
    const root = await folder({ ...mex('a/Solo.out/Gene/filtered/', A), ...mex('b/Solo.out/GeneFull/filtered/', B) });
    expect((await readAll(root)).warnings).toMatch(/not counted alike: a is STARsolo's "Gene", and b its "GeneFull"/);
  });
});

describe('orientation', () => {
  const square = simulate(4, { cells: 9, genes: 9 });
  test.each(
    Object.entries({
      kb: bustools('cells_x_genes', square),
      'alevin-fry': alevin('', square),
      Parse: parse('', square, () => 's'),
      'Expression Atlas': atlas('x', square),
    }),
  )('a square matrix of %s is read as that tool writes it', async (_, files) => {
    expect((await readAll(await folder(files))).matrix).toEqual(square);
  });

  test.each([
    [bustools('cells_x_genes', A), 'cells_x_genes.mtx', false],
    [alevin('', A), 'quants_mat.mtx', false],
    [parse('', A, () => 's'), 'count_matrix.mtx', false],
    [atlas('x', A), 'x.mtx', true],
  ])('otherwise the lists tell (%#)', async (files, name, isAcross) => {
    expect((await readAll(await folder({ ...files, [name]: mtx(A, isAcross) }))).matrix).toEqual(A);
  });
});

test("Expression Atlas's downloads, each in its own folder, are one batch", async () => {
  const root = await folder({
    ...atlas('E-HCAD-6-normalised-files/E-HCAD-6.aggregated_filtered_normalised_counts', C),
    ...atlas('E-HCAD-6-quantification-raw-files/E-HCAD-6.aggregated_filtered_counts', A),
  });
  const { names, matrix } = await readAll(root);
  expect([names, matrix]).toEqual([['E-HCAD-6'], A]);
});

test("Parse's columns join the cell table, and samples that recur get their run's name", async () => {
  const samples = (cell) => (cell < 6 ? 'x' : 'y');
  const root = await folder({
    ...parse('p1/all-sample/DGE_filtered/', A, samples),
    ...parse('p2/all-sample/DGE_filtered/', B, samples),
  });
  const { names, column } = await readAll(root);
  expect(names).toEqual(['p1_x', 'p1_y', 'p2_x', 'p2_y']);
  expect(column('tscp_count').slice(0, 3)).toEqual([0, 1, 2]);
});

test.each([
  [{ 'alevin/quants_mat.gz': '' }, /binary format.\n.*--dumpMtx/],
  [{ 'a_RSEC_MolsPerCell_MEX.zip': 'PK' }, /zip archive.\n.*into a folder a_RSEC_MolsPerCell_MEX/],
  [{ 'quants_mat.mtx': mtx(A, true), 'quants_mat_rows.txt': lines(A.cells) }, /quants_mat_cols.txt does not exist/],
  [{ ...bustools('cells_x_genes', A), 'cells_x_genes.genes.names.txt': 'a\nb\n' }, /has 2 names for 30 genes/],
  [
    { ...parse('', A, () => 's'), 'cell_metadata.csv': lines(['bc_wells', ...A.cells.slice(1)]) },
    /declares 30 genes and 12 cells/,
  ],
  [{ ...mex('', A), 'spliced.mtx': mtx(B) }, /have one list of cells/],
])('incomplete output %# is refused', async (files, message) => {
  expect(await refusal(readAll(await folder(files)))).toMatch(message);
});

test('matrices that share their lists are each read by path', async () => {
  const root = await folder({ ...mex('', A), 'spliced.mtx': mtx(B) });
  expect((await readAll(join(root, 'spliced.mtx'))).matrix).toEqual({ ...B, cells: A.cells });
});

test('what lies below a matrix is listed, and not read', async () => {
  const [found, ...more] = await inspected(await folder({ ...mex('', A), ...both('subset/matrix', B) }));
  expect([found.firstCells[0], more]).toEqual([A.cells[0], []]);
  expect(found.passedOver.map(({ reason }) => reason)).toEqual([
    'lies below another matrix',
    'lies below another matrix',
  ]);
});

test('a heading of any length in a list of names is told quickly', async () => {
  const heading = `cell${'_barcode_sequence'.repeat(20_000)}_v2`;
  const root = await folder({
    ...mex('', A),
    'barcodes.tsv': lines([heading, ...A.cells.map((cell) => `${cell},s0`)]),
  });
  expect((await readAll(root)).matrix).toEqual(A);
  const stray = await folder({ ...mex('', A), 'barcodes.tsv': lines([`${heading}!`, ...A.cells]) });
  expect(await refusal(readAll(stray))).toMatch(/declares 30 genes and 12 cells/);
  const series = await folder({
    ...mex('', A),
    'barcodes.tsv': lines(Array.from({ length: 13 }, (_, at) => `cell_${at}`)),
  });
  expect(await refusal(readAll(series))).toMatch(/declares 30 genes and 12 cells/);
});
