// Reading makes gigabytes of buffers that are used once. Left to the garbage collector, they set off a full collection
// every few dozen megabytes, which costs as much as parsing them. So the fast path frees each as soon as it is spent.
import { MessageChannel, type MessagePort } from 'node:worker_threads';

const ours = new WeakSet<ArrayBufferLike>();
let nowhere: MessagePort | undefined;

/** Allows `freeSpent` to free the memory behind a chunk. Its maker must fill that memory from start to end, once. */
export function freeable(chunk: Buffer): Buffer {
  ours.add(chunk.buffer);
  return chunk;
}

/** Frees the chunk's memory if the chunk is the last of it. Nothing may read this chunk, or one before it, again. */
export function freeSpent({ buffer, byteOffset, length }: Buffer): void {
  if (byteOffset + length < buffer.byteLength || buffer.byteLength <= Buffer.poolSize || !ours.delete(buffer)) return;
  if (!nowhere) {
    nowhere = new MessageChannel().port1;
    nowhere.close();
  }
  // Node 20 has no ArrayBuffer.transfer. A buffer that is sent through a closed port is freed at once.
  nowhere.postMessage(null, [buffer as ArrayBuffer]);
}
