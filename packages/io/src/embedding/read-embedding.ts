import {
  columnIn,
  defineStage,
  InputError,
  listSome,
  pathOption,
  sliceColumns,
  type StageContext,
} from '@unbatch/core';
import { z } from 'zod';
import { findHeading, matchNames, readSheet } from '../input/index.js';
import { typedColumn } from '../sheets/sheet-values.js';
import { checkReadable, recordingWatcher } from '../sheets/watching.js';
import { embeddedCells, type GivenEmbedding } from './embedded-cells.js';
import { readEmbeddingTable, type EmbeddingFile } from './embedding-table.js';

/** The sheet's other columns, in the order of the cells. The column that names the most cells is the key. */
async function readMetadata(
  path: string,
  batchKey: string,
  names: readonly string[],
  context: StageContext,
): Promise<EmbeddingFile['labels']> {
  const sheet = await readSheet(path, { ...recordingWatcher(context), expected: [batchKey] });
  const columns = sheet
    .columnNames()
    .map((heading) => ({ heading, values: Array.from(columnIn<string>(sheet, heading)) }));
  const sample = names.slice(0, 100);
  const found = columns.map(({ values }) => matchNames(sample, values).filter((row) => row >= 0).length);
  const key = columns[found.indexOf(Math.max(...found))];
  const isAligned = key.values.length === names.length && names.every((name, row) => key.values[row] === name);
  if (!isAligned && [names, key.values].some((list) => new Set(list).size < list.length) && Math.max(...found) > 0) {
    throw new InputError(
      `${path} cannot be matched to the embedding, since names of cells repeat.`,
      'Give every cell its own name, or list the cells in the same order in both.',
    );
  }
  const rows = isAligned
    ? Int32Array.from(names.keys())
    : matchNames(names, key.values, (note) => context.note(`${path}: ${note}`));
  const absent = names.filter((_, cell) => rows[cell] < 0);
  if (absent.length > 0) {
    throw new InputError(
      `${path} has no row for ${listSome(absent, 3)}.`,
      `It has names like ${listSome(key.values.slice(0, 2))}. Give a row for every cell of the embedding.`,
    );
  }
  return Object.fromEntries(
    columns
      .filter((column) => column !== key)
      .map(({ heading, values }) => [heading, Array.from(rows, (row) => values[row])]),
  );
}

export const readEmbedding = defineStage({
  name: 'read-embedding',
  description: "Reads an embedding that was computed elsewhere, to be aligned in place of the PCA's scores.",
  options: z.object({
    path: pathOption().describe('A table with a row for each cell: its name, its labels and its coordinates'),
    batchKey: z
      .string()
      .min(1)
      .default('batch')
      .describe('The column that holds the batches, in that file or in metadata'),
    metadata: pathOption().optional().describe('A sheet with a row for each cell, whose columns are added'),
    components: z.int().min(1).optional().describe('Use only this many of the first coordinates'),
  }),
  needs: [],
  gives: ['cells', 'batches', 'pca'],
  cacheVersion: 1,
  async check({ path, metadata }) {
    await checkReadable(path);
    if (metadata !== undefined) await checkReadable(metadata);
  },
  async run(_: object, { path, batchKey, metadata, components }, context): Promise<GivenEmbedding> {
    const file = await readEmbeddingTable(path, [batchKey], recordingWatcher(context));
    const labels = { ...file.labels, ...(metadata && (await readMetadata(metadata, batchKey, file.names, context))) };
    const heading = findHeading(Object.keys(labels), batchKey);
    if (heading === undefined) {
      throw new InputError(
        `${metadata ?? path} has no column "${batchKey}" for the batches. Its labels are: ${listSome(Object.keys(labels), 20) || 'none'}.`,
        'Name the column with --batch-key, and the sheet that has it with --metadata.',
      );
    }
    if (components && components > file.scores.columns) {
      throw new InputError(
        `${path} has ${file.scores.columns} coordinates, not ${components}.`,
        'Lower --components, or leave it out.',
      );
    }
    const scores = components ? sliceColumns(file.scores, 0, components) : file.scores;
    const others = Object.entries(labels).filter(([name]) => name !== heading);
    const columns = Object.fromEntries(others.map(([name, texts]) => [name, typedColumn(texts, () => {})]));
    return embeddedCells(
      scores,
      { names: file.names, batches: labels[heading], columns, source: `the column "${heading}"` },
      context,
    );
  },
});
