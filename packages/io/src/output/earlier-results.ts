import { InputError } from '@unbatch/core';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { exists, isFileName } from './staging.js';

export const SUMMARY_FILE = 'summary.json';

/** summary.json lists the other files of its run as `outputs`. That is how --force knows them from anyone else's. */
export interface Output {
  readonly name: string;
  readonly bytes: number;
}

const LARGEST_SUMMARY_BYTES = 1 << 26;

export function foreignFile(path: string): InputError {
  return new InputError(
    `${path} is in the way, and is not from a run of unbatch into this folder.`,
    'Move it, or choose another folder: --force replaces only what unbatch wrote.',
  );
}

function readOutputs(path: string): Output[] | undefined {
  try {
    const status = statSync(path);
    if (!status.isFile() || status.size > LARGEST_SUMMARY_BYTES) return undefined;
    const { stages, outputs } = JSON.parse(readFileSync(path, 'utf8')) as { stages: unknown; outputs: Output[] };
    return Array.isArray(stages) ? outputs.filter(({ name }) => isFileName(name)) : undefined;
  } catch {
    return undefined;
  }
}

/** The files of the run that `folder` holds, if it holds one and `force` allows replacing it. */
export function earlierOutputs(folder: string, force: boolean): Output[] | undefined {
  const path = join(folder, SUMMARY_FILE);
  if (!exists(path)) return undefined;
  if (!force) {
    throw new InputError(`${folder} already holds results.`, 'Choose another folder, or pass --force to replace them.');
  }
  const outputs = readOutputs(path);
  if (!outputs) throw foreignFile(path);
  return outputs;
}
