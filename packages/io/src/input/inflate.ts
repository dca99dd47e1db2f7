import { pipeline, Readable } from 'node:stream';
import { constants, createGunzip } from 'node:zlib';
import { gunzipInThread, type SpareInflaters } from './inflate-thread.js';
import { BUFFER_BYTES } from './spent-buffers.js';
import { byHead, type ByteStream } from './streams.js';

/** Smaller inputs are inflated before a thread would have started. */
const LEAST_BYTES_FOR_THREAD = 2 * BUFFER_BYTES;
const USUAL_EXPANSION = 4;

async function* gunzipInStream(source: ByteStream, storedBytes: number): ByteStream {
  // zlib is five times faster with large buffers than with its default of 16 kB.
  const inflater = createGunzip({
    chunkSize: Math.min(BUFFER_BYTES, constants.Z_DEFAULT_CHUNK + USUAL_EXPANSION * storedBytes),
  });
  // A failure anywhere destroys the last stream, and so reaches its reader.
  yield* pipeline(Readable.from(source, { highWaterMark: 2 }), inflater, () => {}) as AsyncIterable<Buffer>;
}

/** Takes off one layer of gzip, which may have several members. Damage is thrown with zlib's `code`. */
export function gunzip(source: ByteStream, spares?: SpareInflaters): ByteStream {
  return byHead(source, LEAST_BYTES_FOR_THREAD, (head, whole) =>
    head.length >= LEAST_BYTES_FOR_THREAD ? gunzipInThread(whole, spares) : gunzipInStream(whole, head.length),
  );
}
