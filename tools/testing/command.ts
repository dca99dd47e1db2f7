import { spawnSync, type SpawnSyncOptions, type SpawnSyncReturns } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { ROOT } from './requirements.js';

export const BIN = join(ROOT, 'dist', 'bin.js');

/** Runs the built command. */
export function unbatch(args: string[], options: SpawnSyncOptions = {}): SpawnSyncReturns<string> {
  return spawnSync(process.execPath, [BIN, ...args], { maxBuffer: 1 << 28, ...options, encoding: 'utf8' });
}

/** Call at the top of a test file. Returns a maker of empty folders, all removed after the file's tests. */
export function scratchFolders(): () => string {
  const root = mkdtempSync(join(tmpdir(), 'scratch-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => mkdtempSync(join(root, 'case-'));
}

/** Runs the built command, which must succeed, and returns what it printed. */
export function succeed(...args: string[]): SpawnSyncReturns<string> {
  const result = unbatch(args);
  if (result.status !== 0) throw new Error(`unbatch ${args.join(' ')} exited with ${result.status}:\n${result.stderr}`);
  return result;
}

/** Runs the built command, which must refuse with code 2 and no stack trace, and returns the message. */
export function refusal(...args: string[]): string {
  const { status, stderr } = unbatch(args);
  if (status === 2 && !/^\s+at /m.test(stderr)) return stderr;
  throw new Error(`unbatch ${args.join(' ')} was not refused cleanly (code ${status}):\n${stderr}`);
}
