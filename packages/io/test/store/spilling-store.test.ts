import { InputError } from '@unbatch/core';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { scratchFolders } from '../../../../tools/testing/command.js';
import { SpillingStore } from '../../src/index.js';

const scratch = scratchFolders();
afterEach(() => vi.unstubAllEnvs());

test('what is past the budget goes to a nameless file, and all reads back equal', () => {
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
  store.close();
});

test('a temporary folder that cannot be written is named', () => {
  vi.stubEnv('TMPDIR', join(scratch(), 'missing'));
  const put = () => new SpillingStore(0).put(new Uint8Array(1));
  expect(put).toThrow(InputError);
  expect(put).toThrow(/missing[^]*TMPDIR/);
});
