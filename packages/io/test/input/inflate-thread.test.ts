import { KernelThread, Random } from '@unbatch/core';
import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { gunzipInThread, SpareInflaters } from '../../src/input/inflate-thread.js';
import { BUFFER_BYTES, freeSpent } from '../../src/input/spent-buffers.js';

const random = new Random(1);
const text = (bytes) => Buffer.from(new Uint8Array(bytes).map(() => 48 + random.integer(10)));
const [long, exact] = [text(9.5 * BUFFER_BYTES), text(2 * BUFFER_BYTES)];
const [packed, member] = [gzipSync(long, { level: 1 }), gzipSync(exact, { level: 1 })];

async function* streamOf(chunks) {
  yield* chunks;
}

/** Hands every buffer back at once, as the fast path does. */
async function inflate(...chunks) {
  const copies = [];
  for await (const chunk of gunzipInThread(streamOf(chunks))) {
    copies.push(Buffer.from(chunk));
    freeSpent(chunk);
  }
  return Buffer.concat(copies);
}

test.each([
  ['one large chunk', () => [packed], () => [long]],
  [
    'uneven chunks',
    () => [0, 1, 700_001, 700_002].map((at, i, cuts) => packed.subarray(at, cuts[i + 1])),
    () => [long],
  ],
  ['an output that ends with a buffer', () => [member], () => [exact]],
  ['members that end with their chunks', () => [member, gzipSync(''), packed], () => [exact, long]],
  ['members within a chunk', () => [Buffer.concat([packed, member])], () => [long, exact]],
  ['zeros after the last member', () => [Buffer.concat([member, Buffer.alloc(3 * BUFFER_BYTES)])], () => [exact]],
])('%s', async (_, chunks, parts) => expect((await inflate(...chunks())).equals(Buffer.concat(parts()))).toBe(true));

test.each([1, 5, 9, 2_000_000])('an input that lacks its last %d bytes is truncated', (missing) =>
  expect(inflate(packed.subarray(0, -missing))).rejects.toMatchObject({ code: 'Z_BUF_ERROR' }),
);

test('a changed byte is damage', async () => {
  const changed = Buffer.from(packed);
  changed[1_500_000] ^= 4;
  await expect(inflate(changed)).rejects.toMatchObject({ code: expect.stringMatching(/^Z_/) });
});

test('a reader that stops early closes the source', async () => {
  const source = streamOf(Array(20).fill(member));
  for await (const chunk of gunzipInThread(source)) if (chunk.length > 0) break;
  expect((await source.next()).done).toBe(true);
});

test('chunks that are not handed back stay as they were', async () => {
  const kept = [];
  for await (const chunk of gunzipInThread(streamOf([packed]))) kept.push(chunk);
  expect(Buffer.concat(kept).equals(long)).toBe(true);
});

test('bytes that do not compress, in many members, pass the end of the ring', async () => {
  const noise = Buffer.from(new Uint32Array(16_001).map(() => random.integer(2 ** 32)).buffer);
  const members = Buffer.concat(Array(150).fill(gzipSync(noise)));
  expect((await inflate(members)).equals(Buffer.concat(Array(150).fill(noise)))).toBe(true);
});

test('padding is read to its end, so that it counts towards the size of the file', async () => {
  const chunks = [member, ...Array(4).fill(Buffer.alloc(BUFFER_BYTES))];
  async function* taken() {
    while (chunks.length > 0) yield chunks.shift();
  }
  for await (const chunk of gunzipInThread(taken())) freeSpent(chunk);
  expect(chunks).toEqual([]);
});

test('one thread serves file after file, unless a reader keeps its chunks or stops early', async () => {
  const [spares, attach, close] = [
    new SpareInflaters(),
    ...['attach', 'close'].map((name) => vi.spyOn(KernelThread.prototype, name)),
  ];
  const read = async (bytes, take) => {
    const chunks = [];
    for await (const chunk of gunzipInThread(streamOf([bytes]), spares)) chunks.push(take(chunk));
    return chunks;
  };
  const handBack = (chunk) => [Buffer.from(chunk), freeSpent(chunk)][0];
  const files = [await read(packed, handBack), await read(member, handBack), await read(member, (chunk) => chunk)];
  expect(attach).toHaveBeenCalledTimes(1);
  files.push(await read(packed, handBack));
  expect(attach).toHaveBeenCalledTimes(2);
  await expect(read(packed.subarray(0, -9), handBack)).rejects.toMatchObject({ code: 'Z_BUF_ERROR' });
  files.push(await read(member, handBack));
  [long, exact, exact, long, exact].forEach((text, at) => expect(Buffer.concat(files[at]).equals(text)).toBe(true));
  await spares.close();
  expect([attach.mock.calls.length, close.mock.calls.length]).toEqual([3, 3]);
  vi.restoreAllMocks();
});
