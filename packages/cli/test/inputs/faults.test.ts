import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { BIN, scratchFolders, unbatch } from '../../../../tools/testing/command.js';
import { lacksCommand } from '../../../../tools/testing/requirements.js';
import { checkResultsFolder } from '../../../io/src/output/results-folder.js';
import { project } from '../pipelines/study.js';

const scratch = scratchFolders();
const pipeline = (input) => `version: 1\nstages:\n  - read: { inputs: [${input}] }\n  - write: { out: out }\n`;
const home = scratch();
project(home, { 'old.yaml': pipeline('ctrl.csv'), 'new.yaml': pipeline('stim.csv'), 'out/notes.txt': 'mine' });
const CORRECT = ['correct', 'ctrl.csv', 'stim.csv', '--out', 'out', '--force', '--no-report'];
const REPLACE = ['run', 'new.yaml', '--force'];

/** Each file's text, and of the summary only the input that it names. Temporary folders are left out. */
function results(cwd) {
  const names = readdirSync(join(cwd, 'out')).filter((name) => !name.startsWith('.'));
  const text = (name) => readFileSync(join(cwd, 'out', name), 'utf8');
  return Object.fromEntries(
    names.map((name) => [
      name,
      name === 'summary.json' ? /ctrl|stim/.exec(JSON.parse(text(name)).notes[0])[0] : text(name),
    ]),
  );
}
const litter = (cwd) => readdirSync(join(cwd, 'out')).filter((name) => name.startsWith('.'));

function withEarlierResults() {
  const cwd = scratch();
  cpSync(home, cwd, { recursive: true });
  return cwd;
}

function suffer(fault, args) {
  const cwd = withEarlierResults();
  const sabotage = pathToFileURL(join(import.meta.dirname, 'sabotage.mjs')).href;
  const env = { ...process.env, FAULT: fault };
  return { cwd, ...spawnSync(process.execPath, ['--import', sabotage, BIN, ...args], { cwd, env, encoding: 'utf8' }) };
}

let earlier, later;
beforeAll(() => {
  expect(unbatch(['run', 'old.yaml'], { cwd: home }).status).toBe(0);
  const cwd = withEarlierResults();
  expect(unbatch(REPLACE, { cwd }).status).toBe(0);
  [earlier, later] = [home, cwd].map(results);
  expect(later['cells.csv']).not.toBe(earlier['cells.csv']);
});

function expectUntouched({ cwd, status, stderr }, code, message) {
  expect([status, stderr]).toEqual([code, expect.stringMatching(message)]);
  expect([results(cwd), litter(cwd)]).toEqual([earlier, []]);
}

test.each([
  ['SIGINT:genes.csv', 130, /interrupted. Nothing was written/],
  ['SIGTERM:summary.json', 130, /interrupted/],
  ['worker', 1, /worker thread/],
  ['rename:5', 2, /could not be written/],
])('%s leaves the earlier results', (fault, code, message) => {
  // Only a correction has enough jobs to start the workers.
  expectUntouched(suffer(fault, [...(fault === 'worker' ? CORRECT : REPLACE), '--threads', '2']), code, message);
});

test('SIGKILL while writing leaves the earlier results, and the next run sweeps up', () => {
  const { cwd, signal } = suffer('SIGKILL:genes.csv', REPLACE);
  expect([signal, results(cwd), litter(cwd).length]).toEqual(['SIGKILL', earlier, 1]);
  checkResultsFolder(join(cwd, 'out'), true);
  expect([results(cwd), litter(cwd)]).toEqual([earlier, []]);
});

test.each([1, 2, 4, 6])('SIGKILL before move %i of 6 still delivers all the new results', async (move) => {
  const { cwd, signal } = suffer(`SIGKILL:${move}`, REPLACE);
  expect(signal).toBe('SIGKILL');
  await vi.waitFor(() => expect(results(cwd)).toEqual(later), { timeout: 60_000 });
});

test('moves that nobody could finish leave no summary, and the next run finishes them', () => {
  const { cwd } = suffer('power:5', REPLACE);
  expect(Object.keys(results(cwd))).toEqual(['cells.csv', 'notes.txt']);
  expect(() => checkResultsFolder(join(cwd, 'out'), false)).toThrow(/already holds results/);
  expect([results(cwd), litter(cwd)]).toEqual([later, []]);
});

describe.skipIf(process.platform === 'win32')('the file system', () => {
  const shell = (wrapper, script, args) => {
    const cwd = withEarlierResults();
    const [command, ...words] = [...wrapper, 'bash', '-c', script, 'bash', process.execPath, BIN, ...args];
    return { cwd, ...spawnSync(command, words, { cwd, encoding: 'utf8' }) };
  };
  // A private mount needs a user namespace, which many containers do not grant.
  const lacksNamespaces = lacksCommand('unshare', '-rm', 'mount', '-t', 'tmpfs', 'none', home);

  test.skipIf(lacksNamespaces)('is full', () => {
    const script = `cp -r out before && mount -t tmpfs -o size=36k none out && cp before/* out && "$@"; code=$?; diff -r before out && exit $code`;
    expectUntouched(
      shell(['unshare', '-rm'], script, CORRECT),
      2,
      /out\/embedding.csv could not be written: the disk is full/,
    );
  });

  // The outline, the counts and the tables are written in three ways, and each gets to meet the end.
  test.skipIf(lacksNamespaces).each([4, 60, 240])('has only %i kB for an .h5ad', (kilobytes) => {
    const script = `mkdir small && mount -t tmpfs -o size=${kilobytes}k none small && "$@"; code=$?; [ -z "$(ls -A small)" ] && exit $code`;
    expectUntouched(
      shell(['unshare', '-rm'], script, [...CORRECT, '--h5ad', 'small/x.h5ad']),
      2,
      /small\/x.h5ad could not be written: the disk is full/,
    );
  });

  test('limits the size of a file', () => {
    expectUntouched(
      shell([], 'ulimit -f 150 && "$@"', [...CORRECT, '--h5ad', 'out/x.h5ad']),
      2,
      /out\/x.h5ad could not be written: the file is larger/,
    );
  });

  // In a user namespace of its own, even root has to obey permissions.
  test.skipIf(process.getuid?.() === 0 && lacksNamespaces)(
    'forbids writing, which is said before anything is read',
    () => {
      const run = shell(process.getuid?.() === 0 ? ['unshare', '-U'] : [], 'chmod a-w out && "$@"', CORRECT);
      chmodSync(join(run.cwd, 'out'), 0o755);
      expectUntouched(run, 2, /^error: out could not be written: permission is denied/);
    },
  );
});

test('--force does not write over an input', () => {
  const cwd = withEarlierResults();
  expectUntouched(
    { cwd, ...unbatch([...CORRECT, '--expression', './stim.csv'], { cwd }) },
    2,
    /stim.csv is an input of this run/,
  );
  expect(readFileSync(join(cwd, 'stim.csv'))).toEqual(readFileSync(join(home, 'stim.csv')));
});
