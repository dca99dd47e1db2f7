import { InputError, messageOf } from '@unbatch/core';
import { open } from 'node:fs/promises';
import type { Sink } from './csv.js';

const FULL = 'Free some space, or choose a folder on another disk.';
const FORBIDDEN = 'Choose a folder that you may write to.';

const CAUSES: Record<string, readonly [cause: string, advice: string]> = {
  ENOSPC: ['the disk is full', FULL],
  EDQUOT: ['your disk quota is used up', FULL],
  EFBIG: ['the file is larger than the system allows', 'Raise the limit (ulimit -f), or choose another disk.'],
  EACCES: ['permission is denied', FORBIDDEN],
  EPERM: ['permission is denied', FORBIDDEN],
  EROFS: ['the file system is read-only', FORBIDDEN],
  ENOTDIR: ['a part of its path is a file', 'Choose another path.'],
};

/** Turns an error of the file system into one that names the output and the way out. */
export function explainWriteError(error: unknown, path: string): unknown {
  if (!(error instanceof Error && 'syscall' in error)) return error;
  const [cause, advice] = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? [
    messageOf(error),
    'Choose a folder that you may write to and that has free space.',
  ];
  return new InputError(`${path} could not be written: ${cause}.`, advice);
}

/** Creates a file and fills it. `shownAs` names it in errors, since the path is usually a temporary one. */
export async function writeNewFile(
  path: string,
  shownAs: string,
  fill: (sink: Sink) => void | Promise<void>,
): Promise<void> {
  try {
    const file = await open(path, 'wx');
    // A sink that is called without being awaited must still write in order, and its failure must still count.
    let written = Promise.resolve();
    try {
      await fill((bytes) => {
        written = written.then(() => file.writeFile(bytes));
        written.catch(() => {});
        return written;
      });
      await written;
    } finally {
      await file.close();
    }
  } catch (error) {
    throw explainWriteError(error, shownAs);
  }
}

/** Waits until a file, or a folder's list of files, is on the disk. A network disk may only now say that it is full. */
export async function flush(path: string): Promise<void> {
  try {
    const file = await open(path, 'r');
    await file.sync().finally(() => file.close());
  } catch (error) {
    // Windows and some file systems cannot do this for a folder or through a handle for reading.
    if (!['EINVAL', 'EISDIR', 'EPERM', 'ENOTSUP', 'EACCES'].includes((error as NodeJS.ErrnoException).code ?? ''))
      throw error;
  }
}
