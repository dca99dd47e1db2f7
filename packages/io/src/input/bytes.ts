import { InputError, messageOf } from '@unbatch/core';
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';

/** Hears of the bytes as they lie on disk. */
export interface FileWatcher {
  onBytes?(count: number): void;
  onFile?(file: { path: string; bytes: number; sha256: string }): void;
}

/** zlib is five times faster with large buffers than with its default of 16 kB. */
const BUFFER_BYTES = 1 << 20;

async function* rawBytes(path: string, watcher: FileWatcher): AsyncGenerator<Buffer, void> {
  const hash = createHash('sha256');
  let bytes = 0;
  for await (const chunk of createReadStream(path, { highWaterMark: BUFFER_BYTES }) as AsyncIterable<Buffer>) {
    hash.update(chunk);
    bytes += chunk.length;
    watcher.onBytes?.(chunk.length);
    yield chunk;
  }
  watcher.onFile?.({ path, bytes, sha256: hash.digest('hex') });
}

/** Puts back what was taken from the front of a stream. */
export async function* prepend(first: Buffer, rest: AsyncGenerator<Buffer, void>): AsyncGenerator<Buffer, void> {
  try {
    yield first;
    yield* rest;
  } finally {
    await rest.return(undefined);
  }
}

async function* inflated(source: AsyncGenerator<Buffer, void>): AsyncGenerator<Buffer, void> {
  const first = await source.next();
  if (first.done) return;
  const whole = prepend(first.value, source);
  if (first.value[0] !== 0x1f || first.value[1] !== 0x8b) return yield* whole;
  const gunzip = createGunzip({ chunkSize: 2 * BUFFER_BYTES });
  // A failure anywhere destroys the last stream, and so reaches its reader.
  yield* pipeline(Readable.from(whole, { highWaterMark: 2 }), gunzip, () => {}) as AsyncIterable<Buffer>;
}

/** Turns an error of the system or of zlib into one that names the file and the way out. */
export function explainReadError(error: unknown, path: string): unknown {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  if (typeof code !== 'string') return error;
  if (code === 'ENOENT' || code === 'ENOTDIR') return new InputError(`${path} does not exist.`, 'Check the path.');
  if (code === 'Z_BUF_ERROR')
    return new InputError(`${path} is truncated: its gzip data ends early.`, 'Copy or download it again.');
  if (code.startsWith('Z_'))
    return new InputError(`${path} is damaged: ${messageOf(error)}.`, 'Copy or download it again.');
  return new InputError(
    `${path} could not be read: ${messageOf(error)}.`,
    'Check that it is a file that you may read.',
  );
}

/** The content of a file, inflated if it is gzipped, whatever its name. */
export async function* readBytes(path: string, watcher: FileWatcher = {}): AsyncGenerator<Buffer, void> {
  try {
    yield* inflated(rawBytes(path, watcher));
  } catch (error) {
    throw explainReadError(error, path);
  }
}
