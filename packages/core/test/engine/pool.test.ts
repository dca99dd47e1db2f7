import { Worker } from 'node:worker_threads';
import { expect, test, vi } from 'vitest';
import { KernelPool } from '../../src/index.js';
import { Lane } from '../../src/kernels/lane.js';
import { KernelThread } from '../../src/kernels/thread.js';

const items = [...Array(20).keys()];
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

test('results come in the order of the items, whichever ends first', async () => {
  const seen = [];
  await new KernelPool().map(
    items,
    (_, item) => pause((7 * item) % 5).then(() => item),
    (item) => void seen.push(item),
  );
  expect(seen).toEqual(items);
});

test('the first failure in order is the one thrown, and the pool goes on working', async () => {
  const pool = new KernelPool();
  const failing = async (_, item) => {
    await pause(item === 4 ? 20 : 0);
    if (item >= 4) throw new Error(`item ${item}`);
  };
  await expect(pool.map(items, failing, () => {})).rejects.toThrow('item 4');
  let count = 0;
  await pool.map(
    items,
    async () => {},
    () => void count++,
  );
  expect(count).toBe(20);
});

test('a worker that crashes fails the pass, and does not hang it', async () => {
  const pool = new KernelPool(2);
  const outOfBounds = (lane) => lane.call('unpack', 2 ** 31, 16, 0);
  await expect(pool.map(items, outOfBounds, () => {})).rejects.toThrow(/worker thread crashed/);
  await pool.close();
});

test('an abort stops a pass', async () => {
  const controller = new AbortController();
  const pass = new KernelPool(1, controller.signal).map(
    items,
    async () => {},
    () => controller.abort(new Error('enough')),
  );
  await expect(pass).rejects.toThrow('enough');
});

test('a worker can fill memory that grew just as the lane reached it', async () => {
  // About one in a hundred such lanes is missed by V8, so the moment of growth sweeps over that of the handover.
  for (let round = 0; round < 10; round++) {
    const thread = new KernelThread();
    try {
      for (let turn = 0; turn < 200; turn++) {
        const lane = new Lane(thread);
        for (const until = performance.now() + turn / 1000; performance.now() < until;);
        const matrix = lane.put(Float64Array.of(1, 3, 3, 1));
        expect(await lane.call('reduceRow', matrix, 2, 0, lane.allocate(16))).toBe(-3);
      }
    } finally {
      await thread.close();
    }
  }
});

test.each([
  [Infinity, 'every job'],
  [1e-6, 'its first jobs'],
  [0, 'no job'],
])('with a patience of %d ms, the calling thread runs %s, with the same results', async (patience) => {
  const pool = new KernelPool(2, undefined, patience);
  const [results, ranHere] = [[], []];
  const post = vi.spyOn(Worker.prototype, 'postMessage');
  for (const item of items) {
    post.mockClear();
    const matrix = Float64Array.of(1, item + 1, 0, 1);
    results.push(await pool.run((lane) => lane.call('reduceRow', lane.put(matrix), 2, 0, lane.allocate(16))));
    ranHere.push(post.mock.calls.every(([message]) => !message.calls));
  }
  post.mockRestore();
  await pool.close();
  expect(results).toEqual(items.map((item) => -item - 1));
  expect([ranHere[0], ranHere.at(-1)]).toEqual([patience > 0, patience === Infinity]);
});

test('a call that is waiting when its lane is handed over runs on the worker', async () => {
  const onBusy = vi.fn();
  const [lane, thread] = [new Lane(undefined, onBusy), new KernelThread()];
  const result = lane.call('reduceRow', lane.put(Float64Array.of(1, 3, 3, 1)), 2, 0, lane.allocate(16));
  lane.handTo(thread);
  expect([await result, onBusy.mock.calls]).toEqual([-3, []]);
  await thread.close();
});

test('kernels that are sent together run in order, on inputs that were put in briefly', async () => {
  const pool = new KernelPool(2);
  const sum = await pool.run(async (lane) => {
    const total = lane.zeros(8);
    await lane.callAll(() => {
      for (const value of [1, 20, 300])
        lane.briefly(() => lane.here.addWidened(lane.put(Float32Array.of(value)), 1, total));
      expect(lane.take(Float64Array, total, 1)[0]).toBe(0);
    });
    return lane.take(Float64Array, total, 1)[0];
  });
  expect(sum).toBe(321);
  await pool.close();
});

test('kernels that are sent together share their workspace, and leave what is still in use', async () => {
  const pool = new KernelPool(2);
  await pool.run((lane) =>
    lane.callAll(() => {
      const kept = lane.workspace(100);
      const brief = [1e4, 1e4, 1e4].map((bytes) => lane.briefly(() => [lane.workspace(50), lane.workspace(bytes)]));
      expect(brief[2]).toEqual(brief[1]);
      for (const [small, large] of brief) expect(Math.min(small - kept - 100, large - small - 50)).toBeGreaterThan(0);
    }),
  );
  await pool.close();
});

test('workers start at once for a long list of jobs', async () => {
  const pool = new KernelPool(2, undefined, 1e9);
  const outOfBounds = (lane) => lane.call('unpack', 2 ** 31, 16, 0);
  await expect(pool.map(Array(2).fill(0), outOfBounds, () => {})).rejects.toThrow(WebAssembly.RuntimeError);
  await expect(pool.map(Array(100).fill(0), outOfBounds, () => {})).rejects.toThrow(/worker thread crashed/);
  await pool.close();
});

test('workers start in the middle of a long job', async () => {
  const pool = new KernelPool(2, undefined, 1e-9);
  const job = async (lane) => {
    await lane.call('unpack', 0, 0, 0);
    await lane.call('unpack', 2 ** 31, 16, 0);
  };
  await expect(pool.run(job)).rejects.toThrow(/worker thread crashed/);
  await pool.close();
});
