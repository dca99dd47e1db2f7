import { expect, test } from 'vitest';
import { KernelPool } from '../../src/index.js';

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
