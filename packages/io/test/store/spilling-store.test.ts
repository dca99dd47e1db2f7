import { InputError } from '@unbatch/core';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { scratchFolders } from '../../../../tools/testing/command.js';
import { SpillingStore } from '../../src/index.js';

const scratch = scratchFolders();
afterEach(() => vi.unstubAllEnvs());

test('what is past the budget goes to a nameless file, and all reads back equal', async () => {
  const folder = scratch();
  vi.stubEnv('TMPDIR', folder);
  const store = new SpillingStore(250);
  const chunks = [1, 2, 3, 4].map((step) => new Uint8Array(100).map((_, i) => i * step));
  const keys = chunks.map((chunk) => store.put(chunk));
  expect(store.spilledBytes).toBe(200);
  expect(readdirSync(folder)).toEqual([]);
  keys.forEach((key, i) => {
    const target = new Uint8Array(30);
    store.read(key, target, 7);
    expect(target).toEqual(chunks[i].slice(7, 37));
  });
  await store.close();
});

test('a file is given back with its last chunk, and the others stay whole', async () => {
  const store = new SpillingStore(0, 200);
  const keys = [1, 2, 3, 4, 5].map((value) => store.put(new Uint8Array(100).fill(value)));
  const bytesAfter = (place: number) => (store.delete(keys[place]), store.spilledBytes);
  expect([0, 0, 2, 1, 4].map(bytesAfter)).toEqual([500, 500, 500, 300, 200]);
  const target = new Uint8Array(100);
  for (const [key, value] of [
    [keys[3], 4],
    [store.put(target.fill(6)), 6],
  ]) {
    store.read(key, target.fill(0));
    expect(new Set(target)).toEqual(new Set([value]));
  }
  expect(() => store.read(keys[0], target)).toThrow(/not in the store/);
  await store.close();
  expect(store.spilledBytes).toBe(0);
});

test('a temporary folder that cannot be written is named', () => {
  vi.stubEnv('TMPDIR', join(scratch(), 'missing'));
  const put = () => new SpillingStore(0).put(new Uint8Array(1));
  expect(put).toThrow(InputError);
  expect(put).toThrow(/missing[^]*TMPDIR/);
});
