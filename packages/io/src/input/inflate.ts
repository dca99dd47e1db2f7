import { on } from 'node:events';
import { createGunzip, type Gunzip } from 'node:zlib';
import { freeable, freeSpent } from './spent-buffers.js';
import type { ByteStream } from './streams.js';

/** zlib is five times faster with large buffers than with its default of 16 kB. */
const OUTPUT_BYTES = 1 << 20;
/** How many outputs zlib may be ahead of their reader. */
const OUTPUTS_AHEAD = 2;

async function feed(source: ByteStream, inflater: Gunzip): Promise<void> {
  // A write that meets damage never calls back.
  const closed = new Promise<void>((resolve) => inflater.once('close', resolve));
  try {
    for await (const chunk of source) {
      await Promise.race([closed, new Promise((resolve) => inflater.write(chunk, resolve))]);
      if (inflater.destroyed) return;
      freeSpent(chunk);
    }
    inflater.end();
  } catch (error) {
    inflater.destroy(error as Error);
  }
}

/** Takes off one layer of gzip, which may have several members. Damage is thrown with zlib's `code`. */
export async function* gunzip(source: ByteStream): ByteStream {
  const inflater = createGunzip({ chunkSize: OUTPUT_BYTES });
  // Unlike the stream's own iterator, this never copies waiting chunks into one.
  const outputs = on(inflater, 'data', { close: ['end'], highWaterMark: OUTPUTS_AHEAD }) as AsyncIterable<[Buffer]>;
  const feeding = feed(source, inflater);
  try {
    for await (const [chunk] of outputs) yield freeable(chunk);
    // zlib ends early at trailing bytes that are not gzip. The source is still read whole, for its checksum.
    await feeding;
  } finally {
    inflater.on('error', () => {}).destroy();
    await feeding;
  }
}
