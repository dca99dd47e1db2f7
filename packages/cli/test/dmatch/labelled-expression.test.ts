import {
  columnIn,
  defineStage,
  forEachChunk,
  pipeline,
  rowOf,
  type DenseBlocks,
  type SparseMatrix,
} from '@unbatch/core';
import { align, backToGenes, filter, geneLoadings, normalize, pca } from '@unbatch/dmatch';
import { read } from '@unbatch/io';
import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { lacksShared, shared } from '../../../../tools/testing/requirements.js';
import { readFields, sum } from './tables.js';

const SETS = 'cellbench kang pbmc_chemistries villani cellbench_unshared kang_unshared pbmc_unshared'.split(' ');
const LEAST_CELLS = 20;

/** Takes the values before and after the correction out of the run, as one dense row for each cell. */
const collect = defineStage({
  name: 'collect',
  description: '',
  options: z.object({}),
  needs: ['expression', 'corrected'],
  gives: ['before', 'after'],
  async run({ expression, corrected }: { expression: SparseMatrix; corrected: DenseBlocks }) {
    const before = Array.from({ length: expression.cellCount }, () => new Float32Array(expression.geneCount));
    await forEachChunk(expression, ({ firstCell, cellCount, offsets, genes, values }) => {
      for (let cell = 0; cell < cellCount; cell++) {
        for (let at = offsets[cell]; at < offsets[cell + 1]; at++) before[firstCell + cell][genes[at]] = values[at];
      }
    });
    const after: Float32Array[] = [];
    for await (const block of corrected.byCells()) {
      for (let row = 0; row < block.rows; row++) after.push(rowOf(block, row));
    }
    return { before, after };
  },
});

/** The mean of the cells, and the sampling variance of that mean summed over genes. */
function centreOf(cells: Float32Array[]) {
  const mean = new Float64Array(cells[0].length);
  let squares = 0;
  for (const cell of cells) for (let gene = 0; gene < mean.length; gene++) mean[gene] += cell[gene] / cells.length;
  for (const cell of cells) for (let gene = 0; gene < mean.length; gene++) squares += (cell[gene] - mean[gene]) ** 2;
  return { mean, noise: squares / (cells.length - 1) / cells.length };
}

/** Over every type and every two batches that have it: the squared distance of the means, less its sampling noise. */
function batchDifference(cells: Float32Array[], batches: string[], types: (string | undefined)[]) {
  const terms = [...new Set(types)].filter(Boolean).flatMap((type) => {
    const centres = [...new Set(batches)]
      .map((batch) => cells.filter((_, cell) => batches[cell] === batch && types[cell] === type))
      .filter(({ length }) => length >= LEAST_CELLS)
      .map(centreOf);
    return centres.flatMap((a, place) =>
      centres
        .slice(0, place)
        .map((b) => a.mean.reduce((s, x, gene) => s + (x - b.mean[gene]) ** 2, -a.noise - b.noise)),
    );
  });
  return sum(terms);
}

describe.skipIf(lacksShared())('corrected expression on the labelled sets', () => {
  it.each(SETS)('keeps under a tenth of the batch difference in %s, and the reference as it was', async (set) => {
    const folder = shared('data/single-cell', set);
    const inputs = readdirSync(folder).flatMap((name) => (name === 'labels.csv' ? [] : [`${folder}/${name}`]));
    const { cells, before, after, alignment } = await pipeline()
      .use(read(inputs))
      .use(filter({ minGenes: 0 }))
      .use(normalize())
      .use(pca())
      .use(align())
      .use(geneLoadings())
      .use(backToGenes())
      .use(collect())
      .run();

    const labels = readFields(`${folder}/labels.csv`).rows;
    const typeOf = new Map(labels.map(([cell, batch, type]) => [`${batch}_${cell}`, type]));
    const types = Array.from(columnIn<string>(cells, 'id'), (id) => typeOf.get(id));
    const batches = Array.from(columnIn<string>(cells, 'batch'));
    const difference = batchDifference(before, batches, types);
    expect(difference).toBeGreaterThan(0);
    expect(batchDifference(after, batches, types) / difference).toBeLessThan(0.1);
    const isSame = before.map((cell, row) => cell.every((value, gene) => value === after[row][gene]));
    expect(isSame).toEqual(batches.map((batch) => batch === alignment.reference));
  });
});
