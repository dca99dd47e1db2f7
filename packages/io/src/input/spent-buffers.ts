// Reading goes through gigabytes of buffers. New ones would set off a full garbage collection every few dozen
// megabytes, which costs as much as parsing them. So the fast path hands each back as soon as it is spent.

export const BUFFER_BYTES = 1 << 21;
/** Enough for all that is on its way between the files and the kernels. */
const MOST_SPARES = 32;

const lent = new WeakSet<ArrayBufferLike>();
/** Held weakly, so that they go once reading is over. */
const spares: WeakRef<ArrayBufferLike>[] = [];

/** A buffer of `BUFFER_BYTES` that may hold anything. One that is never handed back is simply collected. */
export function takeBuffer(): Buffer {
  let memory: ArrayBufferLike | undefined;
  while (!memory && spares.length > 0) memory = spares.pop()?.deref();
  memory ??= Buffer.allocUnsafeSlow(BUFFER_BYTES).buffer;
  lent.add(memory);
  return Buffer.from(memory);
}

/** Hands the chunk's buffer back if the chunk is the last of it. Nothing may read this chunk, or one before it, again. */
export function freeSpent({ buffer, byteOffset, length }: Buffer): void {
  if (byteOffset + length < buffer.byteLength || !lent.delete(buffer)) return;
  if (spares.length < MOST_SPARES) spares.push(new WeakRef(buffer));
}
