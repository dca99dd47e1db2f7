import { formatCount, InputError, listSome, plural, type Panel } from '@unbatch/core';

/** Unrelated kinds of name still share a few, such as C3 in mouse and human. */
const LEAST_SHARED_SHARE = 0.05;
/** Fewer genes than this have no correlation worth the name. */
export const LEAST_SHARED_GENES = 3;

const withoutVersion = (name: string): string => name.replace(/^(ENS[A-Z]*G\d+)\.\d+$/, '$1');

function rowsIn(panel: Panel, genes: readonly string[], ignoreCase: boolean): Int32Array {
  const keyOf = (name: string): string => withoutVersion(ignoreCase ? name.toUpperCase() : name);
  const rows = new Map(panel.genes.map((name, row): [string, number] => [keyOf(name), row]).reverse());
  return Int32Array.from(genes, (name) => rows.get(keyOf(name)) ?? -1);
}

const countOf = (rows: Int32Array): number => rows.filter((row) => row >= 0).length;
const mostly = (names: readonly string[], pattern: RegExp): boolean =>
  names.filter((name) => pattern.test(name)).length > names.length / 2;

function wayOut(panel: Panel, genes: readonly string[], needed: number): string {
  const build = 'a panel from labelled cells with "unbatch panel build".';
  const other = (name: string, file: string): string =>
    `Use the other panel, ${file}: run "unbatch panel get ${name}" and pass --panel ${name}.`;
  if (countOf(rowsIn(panel, genes, true)) >= needed) {
    return `They match apart from case, as those of two species may. Pass --ignore-gene-case, or make ${build}`;
  }
  if (mostly(genes, /^ENSG\d/) && !mostly(panel.genes, /^ENSG\d/)) return other('ensembl', 'cell.line.to.ensl.ID');
  if (!mostly(genes, /^ENS[A-Z]*G\d/) && mostly(panel.genes, /^ENSG\d/))
    return other('symbols', 'cell_atlas_ref_panel');
  return `The published panels (cell_atlas_ref_panel and cell.line.to.ensl.ID) are human. For other names, make ${build}`;
}

/** The panel's row for each gene of the data, or -1. Refuses a panel with another kind of name. */
export function matchPanelGenes(panel: Panel, genes: readonly string[], ignoreCase: boolean): Int32Array {
  const rows = rowsIn(panel, genes, ignoreCase);
  const needed = Math.max(LEAST_SHARED_GENES, LEAST_SHARED_SHARE * Math.min(genes.length, panel.genes.length));
  if (countOf(rows) >= needed) return rows;
  throw new InputError(
    `the data has only ${formatCount(countOf(rows))} of the ${plural(panel.genes.length, 'gene')} of ${panel.name}.`,
    `The panel has names like ${listSome(panel.genes.slice(0, 2))}; the data has names like ${listSome(genes.slice(0, 2))}.`,
    wayOut(panel, genes, needed),
  );
}
