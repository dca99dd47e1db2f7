import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, watch } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { BIN, scratchFolders } from '../../../../tools/testing/command.js';
import { project } from './study.js';

const here = project(scratchFolders()());
const CALL = 'correct ctrl.csv stim.csv --preset dmatch --panel panel.csv --components 4 --no-report --quiet'.split(
  ' ',
);
const callTo = (out: string, ...more: string[]) => [...CALL, '--out', out, '--expression', `${out}/x.csv`, ...more];
const start = (args: string[]) => spawn(process.execPath, [BIN, ...args], { cwd: here.folder, stdio: 'ignore' });
const reused = (out: string) => here.summary(out).stages.flatMap(({ name, cached }) => (cached ? name : []));
const ASKED = ['--clusters', '3', '--anchors', '1,2'];

beforeAll(() => void here.succeed(...callTo('plain', ...ASKED)));

it('other clusters and anchors need no parsing and no PCA, and give the same bytes', () => {
  here.succeed(...callTo('first', '--clusters', '2', '--cache', 'cache'));
  here.succeed(...callTo('second', ...ASKED, '--cache', 'cache', '--memory', '0'));
  expect(reused('first')).toEqual([]);
  expect(reused('second')).toEqual(['read', 'filter', 'normalize', 'pca']);
  expect(here.results('second')).toEqual(here.results('plain'));
});

it('three runs may fill one cache at once', async () => {
  const outs = ['x', 'y', 'z'];
  const exits = await Promise.all(outs.map((out) => once(start(callTo(out, ...ASKED, '--cache', 'shared')), 'exit')));
  expect(exits.map(([code]) => code)).toEqual([0, 0, 0]);
  here.succeed(...callTo('after', ...ASKED, '--cache', 'shared'));
  expect(reused('after')).toContain('pca');
  for (const out of [...outs, 'after']) {
    expect(here.results(out)).toEqual(here.results('plain'));
    expect(here.summary(out).warnings).toEqual(here.summary('plain').warnings);
  }
});

it.each([1, 2, 3, 4])('a run that is killed at the file number %i of its cache does the next no harm', async (turn) => {
  const cache = join(here.folder, `killed-${turn}`);
  mkdirSync(cache);
  const child = start(callTo(`victim-${turn}`, ...ASKED, '--cache', cache));
  const begun = new Set();
  const watcher = watch(
    cache,
    (_, name) => name.endsWith('.part') && begun.add(name).size === turn && child.kill('SIGKILL'),
  );
  const [, signal] = await once(child, 'exit');
  watcher.close();
  expect(signal).toBe('SIGKILL');
  here.succeed(...callTo(`next-${turn}`, ...ASKED, '--cache', cache));
  expect(here.results(`next-${turn}`)).toEqual(here.results('plain'));
  expect(here.summary(`next-${turn}`).warnings).toEqual(here.summary('plain').warnings);
  expect(readdirSync(cache).filter((name) => name.endsWith('.part'))).toEqual([]);
});
