// Runs every example in a project that has the packed package installed, and checks what it wrote.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const LEFT_BY_A_RUN = ['data', 'results', 'node_modules'];

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const readRows = (path) =>
  readFileSync(path, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));

/** An example's other packages are linked from the checkout, which has them as devDependencies. */
function runExample(name, folder) {
  cpSync(join(ROOT, 'examples', name), folder, {
    recursive: true,
    filter: (path) => !LEFT_BY_A_RUN.includes(basename(path)),
  });
  for (const dependency of Object.keys(readJson(join(folder, 'package.json')).dependencies ?? {})) {
    if (dependency === 'unbatch') continue;
    const link = join(folder, 'node_modules', dependency);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', dependency), link);
  }
  const env = { ...process.env, PATH: [process.env.PATH, join(ROOT, 'node_modules/.bin')].join(delimiter) };
  try {
    execFileSync('npm', ['start'], { cwd: folder, env, encoding: 'utf8', stdio: 'pipe' });
  } catch (error) {
    throw new Error(`The example ${name} failed:\n${error.stdout}`, { cause: error });
  }
}

function checkDmatch(examples) {
  const [typed, yaml] = ['dmatch-typescript', 'dmatch-yaml'].map((name) => join(examples, name, 'results'));
  const [embedding, pca] = ['embedding.csv', 'pca.csv'].map((name) => readFileSync(join(yaml, name), 'utf8'));
  assert.ok(embedding !== pca, 'dmatch moves the cells');
  assert.ok(
    readFileSync(join(typed, 'embedding.csv'), 'utf8') === embedding,
    'TypeScript and YAML give the same bytes',
  );
  const cached = readJson(join(typed, 'summary.json'))
    .stages.filter((stage) => stage.cached)
    .map(({ name }) => name);
  assert.deepEqual(cached.slice(0, 4), ['read', 'filter', 'normalize', 'pca']);
  for (const name of ['expression.csv.gz', 'report.html', 'anchors.csv']) assert.ok(existsSync(join(yaml, name)), name);
}

function checkPlugin(folder) {
  const [, ...genes] = readRows(join(folder, 'data/inputs/monday.csv'));
  const expected = genes[0].slice(1).map((_, cell) => {
    const counts = genes.map((row) => Number(row[cell + 1]));
    const cap = Math.ceil(0.02 * counts.reduce((sum, count) => sum + count));
    return counts.reduce((sum, count) => sum + Math.max(0, count - cap), 0);
  });
  const [header, ...cells] = readRows(join(folder, 'results/cells.csv'));
  assert.ok(
    expected.some((count) => count > 0),
    'some counts are clipped',
  );
  assert.deepEqual(
    cells.slice(0, expected.length).map((row) => Number(row[header.indexOf('clipped')])),
    expected,
  );
}

export default function runExamples(project) {
  const examples = join(project, 'examples');
  for (const entry of readdirSync(join(ROOT, 'examples'), { withFileTypes: true })) {
    if (!entry.isDirectory()) continue;
    runExample(entry.name, join(examples, entry.name));
    console.log(`The example ${entry.name} runs.`);
  }
  checkDmatch(examples);
  checkPlugin(join(examples, 'plugin'));
}
