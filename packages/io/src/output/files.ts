import { InputError, messageOf } from '@unbatch/core';
import { open } from 'node:fs/promises';
import type { Sink } from './csv.js';

/** Turns an error of the file system into one that names the output and the way out. */
export function explainWriteError(error: unknown, path: string): unknown {
  if (!(error instanceof Error && 'syscall' in error)) return error;
  return new InputError(
    `${path} could not be written: ${messageOf(error)}.`,
    'Choose a folder that you may write to and that has free space.',
  );
}

/** Creates a file and fills it. `shownAs` names it in errors, since the path is usually a temporary one. */
export async function writeNewFile(
  path: string,
  shownAs: string,
  fill: (sink: Sink) => void | Promise<void>,
): Promise<void> {
  try {
    const file = await open(path, 'wx');
    try {
      await fill((bytes) => file.writeFile(bytes));
    } finally {
      await file.close();
    }
  } catch (error) {
    throw explainWriteError(error, shownAs);
  }
}
