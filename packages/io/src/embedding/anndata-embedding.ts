import { InputError, listSome, type Matrix } from '@unbatch/core';
import { Hdf5File } from '../input/hdf5/file.js';
import { readFrame } from '../input/hdf5/frames.js';
import { LIMITS } from '../input/limits.js';
import type { EmbeddingFile } from './embedding-table.js';

function chooseKey(file: Hdf5File, key: string | undefined): string {
  const keys = file
    .keys('obsm')
    .filter((name) => file.isDataset(`obsm/${name}`) && file.describe(`obsm/${name}`).shape.length === 2);
  if (keys.length === 0) {
    throw new InputError(
      `${file.path} has no embedding in obsm.`,
      'Save one there with AnnData 0.7 or later, or export it as a table.',
    );
  }
  if (key === undefined ? keys.length === 1 : keys.includes(key)) return key ?? keys[0];
  const problem = key === undefined ? 'has several embeddings' : `has no embedding "${key}"`;
  throw new InputError(`${file.path} ${problem}.`, `Choose with --obsm among: ${listSome(keys, 20)}.`);
}

function readScores(file: Hdf5File, name: string): Matrix {
  const [rows, columns] = file.describe(name).shape;
  if (rows * columns > LIMITS.denseValues)
    throw new InputError(`${file.path}: ${name} is too large to hold.`, 'Keep fewer components.');
  return { rows, columns, values: new Float32Array(file.numbers(name, [0, rows], [0, columns])) };
}

/** Reads a matrix of an .h5ad file's obsm, with the columns of obs as its labels. `key` may be left out if there is one. */
export async function readAnnDataEmbedding(path: string, key?: string): Promise<EmbeddingFile> {
  const file = await Hdf5File.open(path);
  try {
    const scores = readScores(file, `obsm/${chooseKey(file, key)}`);
    const { index, columns } = readFrame(file, 'obs', scores.rows, 'cells');
    const labels = [...columns].map(
      ([name, values]) =>
        [name, Array.from(values as Iterable<string | number | null>, (value) => String(value ?? ''))] as const,
    );
    return { names: index, scores, labels: Object.fromEntries(labels) };
  } finally {
    file.close();
  }
}
