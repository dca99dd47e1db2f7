import fc from 'fast-check';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { scratchFolders, unbatch } from '../../../../tools/testing/command.js';
import { loadPipeline } from '../../src/pipelines/load-pipeline.js';
import { pipelineFile, project, READ } from './study.js';

const here = project(scratchFolders()());
const FILE = join(here.folder, 'p.yaml');

function load(content: string | Buffer, ...overrides: string[]) {
  writeFileSync(FILE, content);
  return loadPipeline(FILE, { overrides });
}

const optionsOf = async (...args: Parameters<typeof load>) =>
  (await load(...args)).stages.map(({ options }) => options);
const problemsOf = (...args: Parameters<typeof load>) =>
  load(...args).then(
    () => [],
    ({ message }) => message.replaceAll(`${here.folder}/`, '').split('\n  ').slice(1),
  );
const PREPARE = [READ, 'normalize', 'pca'];

it('tells every problem at once, each at its line and column', async () => {
  const text = `version: 1
sed: 3
memory: lots
stages:
  - read:
      inputs: [ctrl.csv, stim.csv]
      values: count
  - filter: { min_cells: 3, minGenes: -1 }
  - align
  - normalize:
    total: 100
  - pca: { components: 2.5, genes: [] }
  - transform-cells:
      verbs:
        - filter: total > 5
        - derve: { x: d.total }
  - read-panel: { path: nowhere.csv }
  - diagnoze
  - write
`;
  expect(await problemsOf(text, 'pca.gens=5')).toEqual([
    'p.yaml:2:1: a pipeline has no setting "sed". Did you mean "seed"?',
    'p.yaml:3:9: memory is not valid. Write it like 512M or 2G.',
    'p.yaml:7:15: read.values must be auto, counts, linear or log, not "count". Did you mean "counts"?',
    'p.yaml:8:15: filter has no option "min_cells". Did you mean "minCells"?',
    'p.yaml:8:39: filter.minGenes must be a whole number from 0, not -1.',
    expect.stringMatching(/^p.yaml:9:5: align needs pca, which no earlier stage gives. Put it after .*pca/),
    expect.stringMatching(/^p.yaml:11:5: "total" stands beside "normalize". Indent it further/),
    expect.stringMatching(/^p.yaml:12:24: pca.components must be a whole number from 1 up to \d+, not "2.5"/),
    'p.yaml:12:36: pca.genes must not be empty.',
    expect.stringMatching(/^p.yaml:15:19: transform-cells.verbs\[0\].filter is not valid.*Write d.total/),
    'p.yaml:16:11: transform-cells.verbs[1] has no option "derve". Did you mean "derive"?',
    'p.yaml:17:5: nowhere.csv does not exist.',
    expect.stringContaining('Check the path'),
    'p.yaml:18:5: there is no stage "diagnoze". Did you mean "diagnose"?',
    'p.yaml:19:5: write.out is missing. The folder for the results.',
    '--set pca.gens=5: pca has no option "gens". Did you mean "genes"?',
  ]);
});

it.each([
  ['', '1:1: a pipeline starts with'],
  ['\n```yaml\nversion: 1\n```', '2:1: this is a Markdown fence'],
  ['stages: [normalize]', '1:1: version is missing'],
  ['version: 2\nwhatever: 1', '1:10: this pipeline has version 2'],
  ['version: 1\nstages:\n\t- pca', '3:1: YAML does not allow tabs'],
  ['version: 1\nversion: 1\nstages: [pca]', '2:1: "version" is given twice'],
  ['version: 1\nstages: [pca]\n---\nversion: 1', 'a second document'],
  ['version: 1\nstages:\n  pca: {}', '3:3: stages must be a list'],
  [pipelineFile(['write: results']), 'write must be followed by options with their names'],
  [pipelineFile([READ, 'filter:\n      minCells: 0,05']), 'with a decimal point'],
  [pipelineFile([READ, 'filter: { minCells: .inf }']), 'filter.minCells'],
  [pipelineFile([READ, 'filter: { minCells: }']), 'not empty'],
  [pipelineFile([READ, 'filter: { __proto__: 1, constructor: 2 }']), 'no option "constructor"'],
  [pipelineFile(['read: { inputs: [*.csv] }']), 'Quote text that starts with *'],
  [pipelineFile([READ, 'transform-cells:\n      verbs:\n        - filter: !d.keep']), 'starts with a sign such as !'],
  [pipelineFile([READ, 'transform-cells: { verbs: d.total > 1 }']), 'does not name a function'],
  ['version: 1\nstages: &self [*self]', 'no complete value before this one has the anchor'],
])('explains %j', async (text, message) => expect((await problemsOf(text)).join()).toContain(message));

describe('values', () => {
  it('take their type from the schema and not from their looks', async () => {
    const stages = [...PREPARE, 'align: { reference: 007, within: 1.10 }', 'write: { out: 1e3, force: yes }'];
    const options = await optionsOf(pipelineFile(stages).replace('- pca', '- pca: { components: "5" }'));
    expect(options.slice(2)).toMatchObject([
      { components: 5 },
      { reference: '007', within: '1.10' },
      { out: join(here.folder, '1e3'), force: true },
    ]);
  });

  it('may list a whole genome', async () => {
    const genes = Array.from({ length: 60_000 }, (_, gene) => `ENSG${String(gene).padStart(11, '0')}`);
    const list = genes.map((gene) => `\n        - ${gene}`).join('');
    const options = await optionsOf(pipelineFile([READ, 'normalize', `pca:\n      genes:${list}`]));
    expect(options[2].genes).toEqual(genes);
  });

  it('may be shared through anchors', async () => {
    const text = pipelineFile(
      [READ, 'filter: { minCells: 9, <<: *loose }', 'filter: *loose'],
      'x-shared: &loose { minCells: 1, minGenes: 2 }\n',
    );
    expect((await optionsOf(text)).slice(1)).toEqual([
      { minCells: 9, minGenes: 2 },
      { minCells: 1, minGenes: 2 },
    ]);
  });

  const plain = pipelineFile([...PREPARE, 'align:\n      reference: café']);
  it.each([
    ['a byte-order mark', Buffer.from(`\ufeff${plain}`)],
    ['UTF-16', Buffer.from(`\ufeff${plain}`, 'utf16le')],
    ['UTF-16 big-endian', Buffer.from(`\ufeff${plain}`, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(plain, 'latin1')],
    ['CRLF', plain.replaceAll('\n', '\r\n')],
    ['CR', plain.replaceAll('\n', '\r')],
    ['no-break spaces', plain.replaceAll(/(?<=^ *|- *|:) /gm, '\u00a0')],
    ['gzip', gzipSync(plain)],
  ])('are the same with %s', async (_, content) => expect(await optionsOf(content)).toEqual(await optionsOf(plain)));
});

describe('--set', () => {
  const text = pipelineFile([READ, 'filter: { minGenes: 9 }', 'filter', 'normalize', 'pca', 'align']);

  it('sets, adds and removes values, with paths from the current folder', async () => {
    const sets = [
      'seed=4',
      'filter#1.minGenes=',
      'filter#2.minCells=0.5',
      'pca.genes=[G1, "2"]',
      'align.reference=a: b #1',
      'read.inputs.1=package.json',
    ];
    const { settings, stages } = await load(text, ...sets);
    expect(settings.seed).toBe(4);
    expect(stages.map(({ options }) => options)).toMatchObject([
      { inputs: [join(here.folder, 'ctrl.csv'), 'package.json'] },
      { minCells: 3 },
      { minCells: 0.5 },
      {},
      { genes: ['G1', '2'] },
      { reference: 'a: b #1' },
    ]);
    expect(stages[1].options).not.toHaveProperty('minGenes');
  });

  it.each([
    ['components', 'write it as stage.option=value'],
    ['pac.components=3', 'Did you mean "pca"?'],
    ['filter.minCells=3', 'filter is used 2 times'],
    ['pca=3', 'name an option too'],
    ['read.inputs.7=x', 'has nothing at read.inputs.7'],
    ['pca.components=many', '--set pca.components=many: pca.components must be a whole number'],
  ])('explains %s', async (override, message) => expect((await problemsOf(text, override)).join()).toContain(message));
});

describe('past the limits, a file is refused under a small heap', () => {
  const laughs = Array.from({ length: 30 }, (_, n) => `x-${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`);
  const merges = Array.from({ length: 40 }, (_, n) => `x-${n + 1}: &a${n + 1} { <<: [*a${n}, *a${n}] }`);
  it.each([
    ['aliases', `x-0: &a0 [ha]\n${laughs.join('\n')}`, 'expands to more than 500,000 values'],
    ['merges', `x-0: &a0 { a: 1 }\n${merges.join('\n')}`, /expands to more|nested more/],
    ['depth', `stages: ${'['.repeat(100_000)}`, 'nested more than 50 deep'],
    ['size', '# comment\n'.repeat(300_000), 'larger than the limit of 2 MB'],
    ['values', `stages: [${'a,'.repeat(900_000)}]`, /more than [\d,]+ /],
    ['faults', ']'.repeat(390_000), 'over 50 problems'],
    ['just within the limit', `version: 1\nstages: [${'a,'.repeat(130_000)}]`, 'over 50 problems'],
    [
      'a gzip of blanks',
      Buffer.concat(Array(500).fill(gzipSync(Buffer.alloc(1 << 22, ' \n')))),
      'larger than the limit',
    ],
  ])('%s', (_, content, message) => {
    writeFileSync(FILE, content);
    const { status, stderr } = unbatch(['run', FILE], {
      env: { ...process.env, NODE_OPTIONS: '--max-old-space-size=256' },
    });
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});

it('answers any damage to a file with a pipeline or a message', () => {
  const text = pipelineFile([
    READ,
    'filter: &f { minCells: 3 }',
    'filter: *f',
    'transform-cells:\n      verbs: [{ filter: d.total > 1 }]',
    'normalize',
  ]);
  const edit = fc.tuple(
    fc.nat(text.length),
    fc.nat(6),
    fc.constantFrom('', ...'\n\t :-[]{},&*!|>"#?~0', 'null', '<<: ', '? '),
  );
  return fc.assert(
    fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
      const damaged = edits.reduce(
        (now, [place, cut, added]) => now.slice(0, place) + added + now.slice(place + cut),
        text,
      );
      await load(damaged).catch((error) => expect(error.message).toMatch(/p\.yaml:\d+:\d+: /));
    }),
    { seed: 5, numRuns: 400 },
  );
});
