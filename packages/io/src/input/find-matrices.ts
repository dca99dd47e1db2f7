import { InputError, listSome } from '@unbatch/core';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { chooseGenome } from './hdf5/cell-ranger.js';
import { isMatrixName, sampleOfMatrix } from './tenx/files.js';

/** Enough for study/sample/outs/filtered_gene_bc_matrices/genome, and too little to search a whole disk. */
const SEARCH = { depth: 5, folders: 5000 };

const isUnfiltered = (name: string): boolean => /(^|[._-])raw([._-]|$)/i.test(name);
const isFiltered = (name: string): boolean => /(^|[._-])filtered([._-]|$)/i.test(name);
const isCellRangerName = (name: string): boolean => /\.h5$/i.test(name) && !/molecule_info|analysis|^\./.test(name);

/** Cell Ranger and STARsolo write the same cells twice: among all barcodes, and on their own. */
function withoutUnfiltered(names: readonly string[]): string[] {
  const twin = (name: string): string => name.replace(/raw|filtered/i, '').toLowerCase();
  const filtered = new Set(names.filter(isFiltered).map(twin));
  return names.filter((name) => !(isUnfiltered(name) && filtered.has(twin(name))));
}

/** The matrices in a folder, or failing that in the folders below it. */
export async function findMatrices(top: string, genome?: string): Promise<string[]> {
  let visits = 0;
  async function search(folder: string, depth: number): Promise<string[]> {
    if (++visits > SEARCH.folders) {
      throw new InputError(`${top} has too many folders to search.`, 'Name the folders of the batches themselves.');
    }
    const entries = await readdir(folder, { withFileTypes: true });
    const folders: string[] = [];
    for (const entry of entries) {
      const target = entry.isSymbolicLink() ? await stat(join(folder, entry.name)).catch(() => entry) : entry;
      if (target.isDirectory()) folders.push(entry.name);
    }
    const names = withoutUnfiltered(
      entries
        .map(({ name }) => name)
        .filter((name) => !/^(\.|__MACOSX)/.test(name))
        .sort(),
    );
    const files = names.filter((name) => !folders.includes(name));
    // One of matrix.mtx and matrix.mtx.gz is enough.
    const matrices = [...new Map(files.filter(isMatrixName).map((name) => [sampleOfMatrix(name), name])).values()];
    const own = matrices.length > 0 ? matrices : files.filter(isCellRangerName);
    if (own.length > 0 || depth === SEARCH.depth) return own.map((name) => join(folder, name));
    let below = names.filter((name) => folders.includes(name));
    if (/gene_bc_matrices/.test(basename(folder)) && below.length > 0) below = [chooseGenome(below, genome, folder)];
    const found: string[] = [];
    for (const name of below) found.push(...(await search(join(folder, name), depth + 1)));
    return found;
  }
  const found = await search(top, 0);
  if (found.length > 0) return found;
  const names = (await readdir(top)).sort();
  throw new InputError(
    `${top} has no matrix.mtx or Cell Ranger .h5 in it or below it. It holds ${listSome(names) || 'nothing'}.`,
    `Name a 10x folder, or the files themselves, as in ${join(dirname(top), basename(top), '*.csv.gz')}.`,
  );
}
