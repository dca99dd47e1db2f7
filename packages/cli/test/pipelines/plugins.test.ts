import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolders } from '../../../../tools/testing/command.js';
import { pipelineFile, project, READ, WRITE } from './study.js';

const folder = scratchFolders();

const stageModule = (name: string, rest: string) => `import { defineStage, InputError, z } from 'unbatch';
export default defineStage({ name: '${name}', description: 'Mine.', options: z.object({}), needs: [], gives: [], ${rest} });`;

const PACKAGE = {
  'node_modules/@lab/extras/package.json': JSON.stringify({ type: 'module', exports: { import: './main.js' } }),
  'node_modules/@lab/extras/main.js': `
    import { defineChunkStage, defineStage, z } from 'unbatch/core';
    import { readFile } from 'node:fs/promises';
    export const peak = defineChunkStage({
      name: 'peak', description: 'The largest count.', matrix: 'counts', keepsValues: true,
      options: z.object({ times: z.number().default(1).describe('A factor') }),
      start: (_, { times }) => ({ cellCount, offsets, values }) => ({ columns: {
        peak: Array.from({ length: cellCount }, (_, i) => times * Math.max(...values.subarray(offsets[i], offsets[i + 1]))),
      } }),
    });
    export const writer = defineStage({
      name: 'write-peaks', description: 'A list.', options: z.object({}), needs: ['cells', 'output'], gives: [],
      run: ({ cells, output }) => output.write('peaks.txt', (sink) => sink(Buffer.from(cells.array('peak').join()))),
    });
    export const reader = {
      name: 'json',
      accepts: ({ path }) => path.endsWith('.json'),
      async read(path) {
        const values = Float32Array.from(JSON.parse(await readFile(path, 'utf8')));
        return { geneNames: ['A', 'B'], cellNames: ['x', 'y'], matrix: { rows: 2, columns: 2, values } };
      },
    };`,
  'p.yaml': pipelineFile(
    ['read: { inputs: [a.json, b.json] }', 'peak: { times: 10 }', WRITE, 'write-peaks'],
    'plugins: ["@lab/extras"]\n',
  ),
  'a.json': '[1, 2, 4, 3]',
  'b.json': '[5, 0, 0, 6]',
};

it('an npm package beside the pipeline adds a reader, a chunk stage and a writer, and needs no unbatch of its own', () => {
  const here = project(folder(), PACKAGE);
  here.succeed('run', 'p.yaml');
  expect(here.text('results/peaks.txt')).toBe('20,40,50,60');
  const { stdout } = here.succeed('stages', '--pipeline', 'p.yaml');
  expect(stdout).toMatch(
    /^pca\n[^]*peak {2}\(plugin @lab\/extras\)\n.*\n.*\n +times +A factor\n +\(a number; default 1\)[^]*json {2}\(a reader/m,
  );
  expect(here.succeed('stages', '--plugin', '@lab/extras', '--schema').stdout).toContain('"write-peaks"');
  expect(here.refuse('run', 'p.yaml', '--force', '--set', 'peak.time=1')).toContain('Did you mean "times"?');
  expect(here.refuse('stages', 'peek', '--plugin', '@lab/extras')).toContain('Did you mean "peak"?');
});

it('a reader that throws names the file and the plugin', () => {
  expect(project(folder(), { ...PACKAGE, 'b.json': '[' }).refuse('run', 'p.yaml')).toContain(
    'b.json: the reader json of the plugin @lab/extras failed',
  );
});

it('every plugin that cannot be used is named at its line', () => {
  const plugins = [
    './absent.mjs',
    'not-installed',
    './broken.mjs',
    './needy.mjs',
    './empty.mjs',
    './pca.mjs',
    './one.mjs',
    './two.mjs',
    './odd.mjs',
  ];
  const here = project(folder(), {
    'p.yaml': pipelineFile(
      [READ, 'from-a-broken-plugin'],
      `plugins:\n${plugins.map((name) => `  - ${name}\n`).join('')}`,
    ),
    'broken.mjs': 'export const = 1;',
    'needy.mjs': "import 'its-own-dependency';",
    'empty.mjs': 'export const answer = 42;',
    'pca.mjs': stageModule('pca', 'run() {}'),
    'one.mjs': stageModule('same', 'run() {}'),
    'two.mjs': stageModule('same', 'run() {}'),
    'odd.mjs': stageModule('odd', ''),
  });
  expect(here.refuse('run', 'p.yaml').trimEnd().split('\n').slice(1)).toEqual(
    [
      /:3:5: the plugin .\/absent.mjs .*does not exist/,
      /:4:5: the plugin not-installed .*npm install not-installed/,
      /:5:5: the plugin .\/broken.mjs could not be imported/,
      /:6:5: the plugin .\/needy.mjs .*its-own-dependency/,
      /:7:5: the plugin .\/empty.mjs exports no stage/,
      /:8:5: the plugin .\/pca.mjs defines a stage "pca", as unbatch does/,
      /:10:5: the plugin .\/two.mjs defines a stage "same", as the plugin .\/one.mjs does/,
      /:11:5: the plugin .\/odd.mjs .*must have: run, a function/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

it.each([
  ['run() { null.x; }', /failed: Cannot read properties of null.*mine\.mjs:2:\d+/],
  ["async run() { throw 'text'; }", /failed: text/],
  ["run() { throw new InputError('too few cells.', 'Add some.'); }", /: too few cells.\n {2}Add some/],
  ["check() { throw new Error('early'); }, run() {}", /failed: early/],
  ["gives: ['score'], run() {}", /did not return "score"/],
])('a stage with %s names the plugin, and nothing is written', (body, message) => {
  const here = project(folder(), {
    'p.yaml': pipelineFile([READ, WRITE, 'mine'], 'plugins: [mine.mjs]\n'),
    'mine.mjs': stageModule('mine', body),
  });
  const said = here.refuse('run', 'p.yaml');
  expect(said).toContain('the stage mine of the plugin mine.mjs');
  expect(said).toMatch(message);
  expect(existsSync(join(here.folder, 'results'))).toBe(false);
});

it('a named function that is missing or throws is named', () => {
  const here = project(folder(), {
    'p.yaml': pipelineFile([READ, 'transform-cells: { verbs: ./f.mjs#tidy }']),
    'f.mjs': "export function tidy() { throw new Error('oops'); }",
  });
  expect(here.refuse('run', 'p.yaml')).toContain('the function ./f.mjs#tidy failed: oops');
  expect(here.refuse('run', 'p.yaml', '--set', 'transform-cells.verbs=./f.mjs#tidi')).toContain('Did you mean "tidy"?');
});
