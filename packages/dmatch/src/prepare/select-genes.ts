import { formatCount, indicesWhere, InputError, listSome, plural } from '@unbatch/core';

/** The `count` genes of largest variance, in the order of the gene table. */
export function mostVariableGenes(variance: Float64Array, count: number): Int32Array {
  const ranked = Int32Array.from(variance.keys()).sort((a, b) => variance[b] - variance[a] || a - b);
  return ranked.slice(0, count).sort();
}

/** The listed genes that the data has, in the order of the gene table. */
export function listedGenes(
  names: ArrayLike<string>,
  wanted: readonly string[],
  warn: (message: string) => void,
): Int32Array {
  const missing = new Set(wanted);
  const asked = missing.size;
  const found = indicesWhere(names.length, (gene) => missing.delete(names[gene]));
  if (found.length === 0) {
    throw new InputError(
      `none of the ${plural(asked, 'listed gene')} is in the data.`,
      `The list has names like ${listSome(wanted.slice(0, 2))}; the data has names like ${names[0]}.`,
      'List the genes by the kind of name that the data uses.',
    );
  }
  if (missing.size > 0) {
    warn(
      `${formatCount(missing.size)} of ${plural(asked, 'listed gene')} are not in the filtered data: ${listSome([...missing])}. Check their names, or lower --min-cells.`,
    );
  }
  return found;
}
