import { InputError, type StageContext } from '@unbatch/core';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Sink } from './csv.js';
import { explainWriteError, writeNewFile } from './files.js';

/** Files written here appear together once the whole run has succeeded, and not at all otherwise. */
export interface ResultsFolder {
  readonly path: string;
  write(name: string, fill: (sink: Sink) => void | Promise<void>): Promise<void>;
}

/** Refuses to replace results unasked. Call it from a stage's `check`. */
export function checkResultsFolder(path: string, force: boolean): void {
  if (!force && existsSync(join(path, 'summary.json'))) {
    throw new InputError(`${path} already holds results.`, 'Choose another folder, or pass --force to replace them.');
  }
}

/** As `checkResultsFolder`, for a file of its own. */
export function checkResultFile(path: string, force: boolean): void {
  if (!force && existsSync(path))
    throw new InputError(`${path} already exists.`, 'Choose another name, or pass --force to replace it.');
}

/** A hidden folder inside `folder`, whose files move up when the run has succeeded. */
function stageIn(folder: string, context: StageContext, lastly?: () => Promise<void>): string {
  try {
    const created = mkdirSync(folder, { recursive: true });
    const staging = mkdtempSync(join(folder, '.unbatch-'));
    context.onEnd(() => {
      rmSync(staging, { recursive: true, force: true });
      if (created && readdirSync(folder).length === 0) rmdirSync(folder);
    });
    context.onSuccess(async () => {
      await lastly?.();
      for (const name of readdirSync(staging)) renameSync(join(staging, name), join(folder, name));
    });
    return staging;
  } catch (error) {
    throw explainWriteError(error, folder);
  }
}

/** Opens the folder for this run. summary.json is added to it at the end. */
export function openResultsFolder(path: string, force: boolean, context: StageContext): ResultsFolder {
  checkResultsFolder(path, force);
  const write: ResultsFolder['write'] = (name, fill) => writeNewFile(join(staging, name), join(path, name), fill);
  const staging = stageIn(path, context, () =>
    write('summary.json', (sink) => sink(Buffer.from(`${JSON.stringify(context.summary, null, 2)}\n`))),
  );
  return { path, write };
}

/** Returns a temporary path, not yet created, that becomes `path` once the whole run has succeeded. */
export function stageResultFile(path: string, force: boolean, context: StageContext): string {
  checkResultFile(path, force);
  return join(stageIn(dirname(path), context), basename(path));
}
