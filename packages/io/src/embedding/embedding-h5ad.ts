import { didYouMean, InputError, listSome, zeroMatrix } from '@unbatch/core';
import { hashFile, type FileWatcher } from '../input/bytes.js';
import { Hdf5File } from '../input/hdf5/file.js';
import { readFrame } from '../input/hdf5/frames.js';
import { LIMITS } from '../input/limits.js';
import type { EmbeddingFile } from './embedding-table.js';

const VALUES_PER_SLICE = 1 << 20;

/** Reads an entry of an AnnData file's obsm, with the columns of obs. X is not touched. */
export async function readEmbeddingH5ad(
  path: string,
  key: string,
  watcher: FileWatcher,
): Promise<EmbeddingFile<unknown>> {
  const file = await Hdf5File.open(path);
  try {
    const name = `obsm/${key}`;
    const keys = file.keys('obsm');
    if (!keys.includes(key)) {
      throw new InputError(
        `${path} has no obsm["${key}"].${didYouMean(key, keys)}`,
        keys.length > 0
          ? `Choose one with --obsm: ${listSome(keys, 20)}.`
          : 'Compute the PCA first, or give the file as an ordinary input.',
      );
    }
    const shape = file.isDataset(name) ? file.describe(name).shape : [];
    const [rows, columns] = shape;
    if (shape.length !== 2 || !(rows * columns > 0 && rows * columns <= LIMITS.denseValues)) {
      throw new InputError(
        `obsm["${key}"] of ${path} is not a dense array of a usual size.`,
        'Store it as a NumPy array of cells x components.',
      );
    }
    const obs = readFrame(file, 'obs', rows, 'cells');
    const scores = zeroMatrix(rows, columns);
    const step = Math.ceil(VALUES_PER_SLICE / columns);
    for (let row = 0; row < rows; row += step) {
      scores.values.set(file.numbers(name, [row, Math.min(rows, row + step)], [0, columns]), row * columns);
    }
    await hashFile(path, watcher);
    return {
      names: obs.index,
      scores,
      labels: Object.fromEntries([...obs.columns].map(([heading, values]) => [heading, Array.from(values)])),
    };
  } finally {
    file.close();
  }
}
