import Ajv from 'ajv/dist/2020.js';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { scratchFolders } from '../../../../tools/testing/command.js';
import { ROOT } from '../../../../tools/testing/requirements.js';
import { CELLS, countsOf, pipelineFile, project, READ, WRITE } from './study.js';

const folder = scratchFolders();
const BOTH = ['ctrl.csv', 'stim.csv'];

describe('unbatch run', () => {
  it('drops mitochondrial cells and joins a sheet, with paths from its own folder and all data on disk', () => {
    const stages = [
      'read: { inputs: { ctrl: ../ctrl.csv, stim: ../stim.csv } }',
      'join-sheet: { path: ../samples.csv }',
      'transform-cells: { verbs: [{ filter: d.mitochondrial_share <= 0.1 }], reason: dying }',
      'transform-counts: { verbs: ./verbs.mjs#cap }',
      'normalize',
      'pca: { components: 3 }',
      WRITE,
    ];
    const here = project(folder(), {
      'sub/p.yaml': pipelineFile(stages, 'memory: 0\nseed: 7\n'),
      'sub/verbs.mjs': "export const cap = (entries) => entries.derive({ value: 'op.least(d.value, 1)' });",
    });
    here.succeed('run', 'sub/p.yaml');
    const expected = [0, 1].map(countsOf).flatMap((genes) =>
      genes[0].map((_, cell) => {
        const sum = (rows: number[][]) => rows.reduce((total, row) => total + row[cell], 0);
        return sum(genes.slice(0, 4)) / sum(genes) > 0.1 ? 'dying' : '';
      }),
    );
    expect(expected).toContain('dying');
    expect(here.column('sub/results/cells.csv', 'dropped')).toEqual(expected);
    expect(here.column('sub/results/cells.csv', 'donor')).toEqual([
      ...Array(CELLS).fill('Al'),
      ...Array(CELLS).fill('Bo'),
    ]);
    expect(here.summary('sub/results').settings).toMatchObject({ memory: 0, seed: 7 });

    const first = here.results('sub/results');
    expect(here.refuse('run', 'sub/p.yaml')).toMatch(/p.yaml:11:5: .*already holds results/);
    here.succeed('run', 'sub/p.yaml', '--force', '--memory', '1G', '--threads', '1');
    expect(here.summary('sub/results').settings).toMatchObject({ memory: 2 ** 30, seed: 7 });
    expect(here.results('sub/results')).toEqual(first);
  });

  it('--dry-run prints the plan, and neither reads nor writes', () => {
    const here = project(folder(), {
      'p.yaml': pipelineFile([READ, 'filter', WRITE], 'cache: kept\n'),
      'stim.csv': 'no matrix',
    });
    const before = readdirSync(here.folder);
    const { stdout } = here.succeed('run', 'p.yaml', '--dry-run', '--set', 'filter.minGenes=7');
    expect(stdout).toMatch(/2\. filter -> counts.*\n +minCells: 3\n +minGenes: 7\n 3\. write/);
    expect(JSON.parse(here.succeed('run', 'p.yaml', '--dry-run', '--json').stdout).stages).toMatchObject([
      { name: 'read' },
      {},
      {},
    ]);
    expect(readdirSync(here.folder)).toEqual(before);
  });
});

describe('correct --print-pipeline, run from another folder, gives the same bytes', () => {
  const isValid = new Ajv({ strict: false, logger: false }).compile(
    JSON.parse(readFileSync(join(ROOT, 'schema/pipeline.schema.json'), 'utf8')),
  );

  it.each([
    ['by default', [...BOTH]],
    [
      'with a sheet and an .h5ad',
      [...BOTH, '--metadata', 'samples.csv', '--within', 'tissue', '--expression', 'a/x.h5ad'],
    ],
    [
      'with flags',
      [
        '007=ctrl.csv',
        'no=stim.csv',
        '--reference',
        '007',
        '--genes',
        'genes.txt',
        '--seed',
        '9',
        '--expression',
        'a/x.csv.gz',
      ],
    ],
    [
      'with the preset',
      [
        ...BOTH,
        '--preset',
        'dmatch',
        '--panel',
        'panel.csv',
        '--clusters',
        '3',
        '--anchors',
        '1,2',
        '--components',
        '4',
      ],
    ],
  ])('%s', (_, words) => {
    const genes = Array.from({ length: 60 }, (_, gene) => `G${gene + 10}`);
    const here = project(folder(), { 'genes.txt': genes.join('\n'), 'elsewhere/p.yaml': '' });
    const call = ['correct', ...words, '--out', 'a', '--force'];
    const { stdout } = here.succeed(...call, '--print-pipeline');
    expect(existsSync(join(here.folder, 'a'))).toBe(false);
    expect(isValid(parse(stdout)), JSON.stringify(isValid.errors)).toBe(true);
    writeFileSync(join(here.folder, 'elsewhere/p.yaml'), stdout);
    here.succeed('run', 'elsewhere/p.yaml');
    const fromFile = here.results('a');
    here.succeed(...call);
    expect(fromFile).toHaveProperty(['embedding.csv']);
    expect(here.results('a')).toEqual(fromFile);
  });

  it('and the JSON Schema takes the examples and refuses what the command refuses', () => {
    const examples = readdirSync(join(ROOT, 'examples'), { recursive: true }).filter((name) =>
      /^[\w-]+.[\w-]+\.yaml$/.test(name),
    );
    expect(examples.length).toBeGreaterThan(1);
    for (const name of examples)
      expect(isValid(parse(readFileSync(join(ROOT, 'examples', name), 'utf8'))), name).toBe(true);
    for (const stage of [
      'pcaa',
      'pcaa: {}',
      'pca: { component: 3 }',
      'pca: { components: 0 }',
      'write',
      'read: { inputs: [3] }',
    ]) {
      expect(isValid(parse(pipelineFile([stage]))), stage).toBe(false);
    }
  });
});

describe('correct --embedding', () => {
  const here = project(folder());

  it('aligns the components of an earlier run as that run did', () => {
    here.succeed('correct', ...BOTH, '--components', '5', '--out', 'whole');
    here.succeed('correct', '--embedding', 'whole/pca.csv', '--out', 'given');
    const [whole, given, before] = ['whole/embedding', 'given/embedding', 'whole/pca'].map((name) =>
      here.column(`${name}.csv`, 'PC3').map(Number),
    );
    const distance = (a: number[], b: number[]) => Math.hypot(...a.map((value, cell) => value - b[cell]));
    expect(distance(given, whole)).toBeLessThan(0.05 * distance(before, whole));
    expect(readdirSync(join(here.folder, 'given'))).toEqual(
      expect.arrayContaining(['report.html', 'cells.csv', 'summary.json']),
    );
  });

  it.each([
    [['--min-genes', '3'], '--min-genes needs genes'],
    [['--expression', 'x.csv'], '--expression needs genes'],
    [['ctrl.csv'], 'either matrices or an embedding'],
  ])('refuses %j', (words, message) =>
    expect(here.refuse('correct', '--embedding', 'e.csv', '--out', 'o', ...words)).toContain(message),
  );
});
