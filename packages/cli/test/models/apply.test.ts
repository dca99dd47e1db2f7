import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { refusal, scratchFolders, succeed } from '../../../../tools/testing/command.js';
import { csvRows, labelledSet, scoreOf } from '../../../../tools/testing/quality.js';
import { lacksShared } from '../../../../tools/testing/requirements.js';

const scratch = scratchFolders();
const demo = scratch();
const [monday, tuesday, friday] = ['monday', 'tuesday', 'friday'].map((day) => join(demo, 'inputs', `${day}.csv`));
const model = join(demo, 'model.safetensors');
const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

const numbers = (out, name, batch?) =>
  csvRows(join(out, name))
    .slice(1)
    .filter((row) => !batch || row[1] === batch)
    .map((row) => row.slice(2).map(Number));
const largestGap = (a, b) =>
  a.length === b.length ? Math.max(...a.flatMap((row, r) => row.map((x, c) => Math.abs(x - b[r][c])))) : Infinity;

function run(...args) {
  const out = scratch();
  return { out, ...succeed(...args, '--out', out) };
}

function rewritten(path, change) {
  const [header, ...rows] = csvRows(path);
  const copy = join(scratch(), 'changed.csv');
  writeFileSync(copy, [header, ...change(rows)].join('\n'));
  return copy;
}

beforeAll(() => void succeed('demo', '--out', demo));

test('a batch that the model knows gets its old scores, in any gene order, and the model stays as it is', () => {
  const bytes = readFileSync(model);
  const { out } = run(
    'apply',
    model,
    rewritten(friday, (rows) => rows.reverse()),
  );
  expect(largestGap(numbers(out, 'pca.csv'), numbers(demo, 'pca.csv', 'friday'))).toBeLessThan(1e-3);
  expect(csvRows(join(out, 'cells.csv'))[0]).toEqual(csvRows(join(demo, 'cells.csv'))[0]);
  expect(readFileSync(model).equals(bytes)).toBe(true);
});

test("a batch's embedding does not depend on the others in the call", () => {
  const partial = rewritten(tuesday, (rows) => rows.slice(200));
  const [alone, together] = [[friday], [partial, friday]].map((inputs) => run('apply', model, ...inputs).out);
  expect(numbers(together, 'embedding.csv', 'friday')).toEqual(numbers(alone, 'embedding.csv'));
});

test("missing genes take the model's mean, with a warning", () => {
  const { out, stderr } = run(
    'apply',
    model,
    rewritten(monday, (rows) => rows.slice(100)),
  );
  expect(stderr).toMatch(/warning: changed lacks 100 of the 1,000 genes/);

  const total = (rows, end?) => rows.flatMap((row) => row.slice(1, end)).reduce((sum, count) => sum + Number(count), 0);
  const all = [monday, tuesday, friday].map((path) => csvRows(path).slice(1));
  const share = total(all.flatMap((rows) => rows.slice(100))) / total(all.flat());
  const kept = all[0].slice(100);
  const firstCellTotal = total(kept, 2);
  const [header, ...genes] = csvRows(join(demo, 'genes.csv'));
  const score = kept.reduce((sum, row, gene) => {
    const [mean, loading] = ['mean', 'PC1'].map((name) => Number(genes[100 + gene][header.indexOf(name)]));
    return sum + (Math.log1p((1e4 * share * Number(row[1])) / firstCellTotal) - mean) * loading;
  }, 0);
  expect(numbers(out, 'pca.csv')[0][0]).toBeCloseTo(score, 3);
});

test('a batch that lacks most genes is refused', () => {
  const few = rewritten(monday, (rows) => rows.slice(600));
  expect(refusal('apply', model, few, '--out', scratch())).toMatch(/lacks 600 of the 1,000 genes[^]*fit a new model/);
});

test("corrected expression is the normalised counts plus the move, along the model's loadings", () => {
  const file = join(scratch(), 'expression.csv');
  const { out } = run('apply', model, friday, '--expression', file);
  const counts = csvRows(friday)
    .slice(1)
    .map((row) => Number(row[1]));
  const total = counts.reduce((sum, count) => sum + count);
  const [before, after] = ['pca.csv', 'embedding.csv'].map((name) => numbers(out, name)[0]);
  const [header, ...genes] = csvRows(join(demo, 'genes.csv'));
  const expected = genes.map((row, gene) => [
    before.reduce(
      (sum, score, c) => sum + (after[c] - score) * Number(row[header.indexOf('PC1') + c]),
      Math.log1p((1e4 * counts[gene]) / total),
    ),
  ]);
  expect(
    largestGap(
      csvRows(file)
        .slice(1)
        .map((row) => [Number(row[1])]),
      expected,
    ),
  ).toBeLessThan(0.02);
});

test('merge refuses results of other models, and a batch given twice', () => {
  const other = run('correct', monday, tuesday, '--no-report').out;
  expect(refusal('merge', demo, other, '--out', scratch())).toMatch(/different models/);
  expect(refusal('merge', other, other, '--out', scratch())).toMatch(/both hold the batch monday/);
});

describe('files of format version 1', () => {
  test('a model gives the scores that it gave', () => {
    const { out } = run('apply', fixture('model-v1.safetensors'), fixture('new.csv'));
    expect(largestGap(numbers(out, 'pca.csv'), numbers(fixture(''), 'new-scores.csv'))).toBeLessThan(1e-4);
  });

  test('samples give a fit', () => {
    const { out } = run(
      'fit',
      fixture('a-sample-v1.safetensors'),
      fixture('b-sample-v1.safetensors'),
      '--components',
      '3',
    );
    expect(['a', 'b'].map((batch) => numbers(out, 'embedding.csv', batch).length)).toEqual([30, 30]);
  });

  test('a damaged one, or one of another kind, is refused by name', () => {
    const bytes = readFileSync(fixture('model-v1.safetensors'));
    bytes[bytes.length - 5] ^= 1;
    const damaged = join(scratch(), 'flipped.safetensors');
    writeFileSync(damaged, bytes);
    expect(refusal('apply', damaged, fixture('new.csv'), '--out', scratch())).toMatch(/flipped.safetensors is damaged/);
    expect(refusal('apply', fixture('a-sample-v1.safetensors'), fixture('new.csv'), '--out', scratch())).toMatch(
      /a-sample-v1/,
    );
  });
});

describe.skipIf(lacksShared())('pbmc_chemistries', () => {
  test.each([0, 1, 2])('batch %d, applied to a model of the others, scores within 0.02 of a joint run', (left) => {
    const { inputs, labels } = labelledSet('pbmc_chemistries');
    const correct = (...batches) => run('correct', ...batches, '--min-genes', '0', '--no-report').out;
    const first = correct(...inputs.filter((_, batch) => batch !== left));
    const second = run('apply', join(first, 'model.safetensors'), inputs[left], '--no-report').out;
    const [split, joint] = [run('merge', first, second).out, correct(...inputs)].map((out) =>
      scoreOf(join(out, 'embedding.csv'), labels),
    );
    expect(split.cellsKept).toBe(1);
    expect(split.score).toBeGreaterThan(joint.score - 0.02);
  });
});
