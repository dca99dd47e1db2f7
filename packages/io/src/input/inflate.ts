import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { ByteStream } from './streams.js';

/** zlib is five times faster with large buffers than with its default of 16 kB. */
const OUTPUT_BYTES = 1 << 21;

/** Takes off one layer of gzip, which may have several members. Damage is thrown with zlib's `code`. */
export async function* gunzip(source: ByteStream): ByteStream {
  const inflater = createGunzip({ chunkSize: OUTPUT_BYTES });
  // A failure anywhere destroys the last stream, and so reaches its reader.
  yield* pipeline(Readable.from(source, { highWaterMark: 2 }), inflater, () => {}) as AsyncIterable<Buffer>;
}
