import { defineStage, indicesUpTo, pipelineOf, Random, sparseFromDense, tableOf, zeroMatrix } from '@unbatch/core';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { scratchFolders } from '../../../../tools/testing/command.js';
import { writeH5ad } from '../../src/index.js';

const folder = scratchFolders();
const random = new Random(4);
const [CELLS, GENES] = [700, 600];

const step = (gives, run) =>
  defineStage({ name: 'step', description: 'For a test.', options: z.object({}), needs: [], gives, run })();

const namesOf = (count) => Array.from({ length: count }, (_, place) => `n${place}`);
const cellsIn = (index) => tableOf({ index, id: namesOf(CELLS), isOdd: Array.from(index, (at) => at % 2 === 1) });
const drawCounts = () =>
  sparseFromDense([
    { rows: CELLS, columns: GENES, values: new Float32Array(CELLS * GENES).map(() => random.integer(4)) },
  ]);
const study = {
  counts: await drawCounts(),
  cells: cellsIn(indicesUpTo(CELLS)),
  genes: tableOf({ index: indicesUpTo(GENES), gene: namesOf(GENES) }),
  pca: { scores: zeroMatrix(CELLS, 2) },
};
const giving = (results) => step(Object.keys(results), () => results);

async function written(stages, home = folder(), threads = 2) {
  const path = join(home, 'x.h5ad');
  await pipelineOf([...stages, writeH5ad({ path, compact: true })]).run({ threads });
  return readFileSync(path);
}

const isBegun = (home) => readdirSync(home).some((name) => existsSync(join(home, name, 'new/x.h5ad')));
const waitingIn = (home, then) =>
  step([], async () => {
    await vi.waitUntil(() => isBegun(home), { timeout: 30_000 });
    then?.();
  });

test('the counts are written beside earlier stages, and the file is the same', async () => {
  const home = folder();
  const [early, late] = [
    await written([giving(study), waitingIn(home)], home),
    await written([giving(study)], folder(), 1),
  ];
  expect(early.equals(late)).toBe(true);
});

test('they are begun as soon as they are normalised', async () => {
  const [home, { pca, ...read }] = [folder(), study];
  const early = await written([giving({ ...read, expression: read.counts }), waitingIn(home), giving({ pca })], home);
  expect(early.equals(await written([giving(study)]))).toBe(true);
});

test.each([
  ['the counts', async () => ({ counts: await drawCounts() })],
  ['the order of the cells', () => ({ cells: cellsIn(random.permutation(CELLS)) })],
])('a stage may still change %s', async (_, changeOf) => {
  const [home, change] = [folder(), await changeOf()];
  const changed = await written([giving(study), waitingIn(home), giving(change)], home);
  expect(changed.equals(await written([giving({ ...study, ...change })]))).toBe(true);
  expect(changed.equals(await written([giving(study)]))).toBe(false);
});

test('a stage that fails meanwhile leaves nothing', async () => {
  const home = folder();
  const failing = waitingIn(home, () => {
    throw new Error('no more');
  });
  await expect(written([giving(study), failing], home)).rejects.toThrow('no more');
  expect(readdirSync(home)).toEqual([]);
});
