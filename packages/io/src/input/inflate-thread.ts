import { copyBytes } from '@unbatch/core';
import { Worker } from 'node:worker_threads';
import { createGunzip } from 'node:zlib';
import { BUFFER_BYTES, freeSpent, takeBuffer } from './spent-buffers.js';
import type { ByteStream } from './streams.js';

const INPUT_SLOTS = 2;
const OUTPUT_SLOTS = 4;

/**
 * Inflates from one ring of shared slots into another. It is sent the length of each input, 0 after the last, and
 * 'free' for each output that was taken. It sends the length of each output, 'taken' for each input, and 'end'.
 */
const WORKER_SOURCE = `
const { parentPort, workerData: { inputs, outputs } } = require('node:worker_threads');
const { createGunzip, constants } = require('node:zlib');
const stream = createGunzip();
const { _handle: zlib, _writeState: left } = stream;
const lengths = [];
let [input, read, output, written, free, isPadding, isOver] = [0, 0, 0, 0, outputs.length, false, false];
zlib.onerror = (message, _, code) => {
  isOver = true;
  parentPort.postMessage({ message, code });
};
parentPort.on('message', (message) => {
  if (message === 'free') free++;
  else lengths.push(message);
  while (!isOver && lengths.length > 0 && free > 0) {
    const [length, source, target] = [lengths[0], inputs[input % inputs.length], outputs[output % outputs.length]];
    if (!isPadding) {
      const flush = length === 0 ? constants.Z_FINISH : constants.Z_NO_FLUSH;
      zlib.writeSync(flush, source, read, length - read, target, written, target.length - written);
      if (isOver) return;
      [written, read] = [target.length - left[0], length - left[1]];
    }
    if (written === target.length) {
      parentPort.postMessage(written);
      [output, written, free] = [output + 1, 0, free - 1];
    } else if (length === 0) {
      isOver = true;
      parentPort.postMessage(written);
      parentPort.postMessage('end');
    } else {
      // zlib leaves input over only where zeros follow the last member.
      isPadding ||= read < length;
      lengths.shift();
      [input, read] = [input + 1, 0];
      parentPort.postMessage('taken');
    }
  }
});`;

type Reply = number | 'taken' | 'end' | { message: string; code?: string };

/** zlib's streams make a new buffer for each output. Only their handle, which Node does not document, fills a given one. */
export function canInflateInThread(): boolean {
  const stream = createGunzip();
  const { _handle, _writeState } = stream as { _handle?: { writeSync?: unknown }; _writeState?: unknown };
  stream.close();
  return typeof _handle?.writeSync === 'function' && _writeState instanceof Uint32Array;
}

async function* inSlots(source: ByteStream): ByteStream {
  for await (const chunk of source) {
    for (let start = 0; start < chunk.length; start += BUFFER_BYTES) yield chunk.subarray(start, start + BUFFER_BYTES);
  }
}

/** As `gunzip`, on a thread of its own and without garbage, in two thirds of the time. */
export async function* gunzipInThread(source: ByteStream): ByteStream {
  const [inputs, outputs] = [INPUT_SLOTS, OUTPUT_SLOTS].map((count) =>
    Array.from({ length: count }, () => new Uint8Array(new SharedArrayBuffer(BUFFER_BYTES))),
  );
  const worker = new Worker(WORKER_SOURCE, { eval: true, execArgv: [], workerData: { inputs, outputs } });
  const replies: Reply[] = [];
  let wake = (): void => {};
  const hear = (reply: Reply): void => {
    replies.push(reply);
    wake();
  };
  worker.on('message', hear);
  worker.on('error', ({ message }) => hear({ message: `A worker thread crashed: ${message}` }));
  worker.on('exit', (code) => hear({ message: `A worker thread stopped with code ${code}.` }));

  const chunks = inSlots(source);
  let [fed, emitted, isFed] = [0, 0, false];
  const feed = async (): Promise<void> => {
    if (isFed) return;
    const { value: chunk } = await chunks.next();
    isFed = !chunk;
    if (chunk) copyBytes(chunk, inputs[fed++ % INPUT_SLOTS]);
    worker.postMessage(chunk?.length ?? 0);
    if (chunk) freeSpent(chunk);
  };
  try {
    for (let slot = 0; slot < INPUT_SLOTS; slot++) await feed();
    for (;;) {
      if (replies.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      const reply = replies.shift()!;
      if (reply === 'end') return;
      if (typeof reply === 'object') throw Object.assign(new Error(reply.message), { code: reply.code });
      if (reply === 'taken') {
        await feed();
        continue;
      }
      const chunk = takeBuffer().subarray(0, reply);
      copyBytes(outputs[emitted++ % OUTPUT_SLOTS].subarray(0, reply), chunk);
      worker.postMessage('free');
      if (reply > 0) yield chunk;
    }
  } finally {
    await Promise.all([worker.terminate(), chunks.return(undefined)]);
  }
}
