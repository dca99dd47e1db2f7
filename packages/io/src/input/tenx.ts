import { formatCount, InputError } from '@unbatch/core';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { readBytes, type FileWatcher } from './bytes.js';
import { withLines } from './lines.js';
import { readMatrixMarketEntries, readMatrixMarketHeader } from './matrix-market.js';
import type { ParsedBatch, ReadContext } from './parsed.js';

async function readLines(path: string, watcher: FileWatcher): Promise<string[]> {
  return (await buffer(readBytes(path, watcher))).toString().split(/\r?\n/).filter(Boolean);
}

/** Reads a folder as Cell Ranger writes it. */
export async function readTenx(folder: string, { engine, watcher }: ReadContext): Promise<ParsedBatch> {
  const names = await readdir(folder);
  const [matrix, features, barcodes] = [['matrix.mtx'], ['features.tsv', 'genes.tsv'], ['barcodes.tsv']].map(
    (wanted) => {
      const name = names.find((name) => wanted.includes(name.replace(/\.gz$/, '')));
      if (name) return join(folder, name);
      throw new InputError(
        `${folder} has no ${wanted.join(' or ')}.`,
        'A 10x folder holds matrix.mtx, features.tsv and barcodes.tsv.',
      );
    },
  );
  const geneNames = (await readLines(features, watcher))
    .map((line) => line.split('\t'))
    .map(([id, symbol]) => symbol ?? id);
  const cellNames = await readLines(barcodes, watcher);
  return withLines(matrix, watcher, async (lines) => {
    const header = await readMatrixMarketHeader(lines, matrix);
    if (header.rows !== geneNames.length || header.columns !== cellNames.length) {
      throw new InputError(
        `${matrix} declares ${formatCount(header.rows)} genes and ${formatCount(header.columns)} cells.`,
        `${features} names ${formatCount(geneNames.length)} and ${barcodes} ${formatCount(cellNames.length)}.`,
        'Check that the three files are whole and belong together.',
      );
    }
    return {
      source: folder,
      stored: await readMatrixMarketEntries(lines, matrix, header, engine),
      cellNames,
      geneNames,
    };
  });
}
