import { InputError } from '@unbatch/core';
import { splitFields } from './tables/fields.js';
import { withLines } from './lines.js';
import type { ParsedBatch, ReadContext } from './parsed.js';
import { readTableRows } from './table-rows.js';

/** Reads a CSV or TSV table with genes in rows. */
export function readTable(path: string, { engine, watcher }: ReadContext): Promise<ParsedBatch> {
  return withLines(path, watcher, async (lines) => {
    const header = await lines.line();
    const [firstRow] = await lines.peek(() => false);
    if (header === undefined || firstRow === undefined) {
      throw new InputError(`${path} holds no matrix.`, 'It needs a header of cell names, and a row for each gene.');
    }
    const separator = firstRow.includes('\t') ? '\t' : ',';
    const fields = splitFields(header, separator);
    // R leaves out the header's first field.
    const hasCorner = fields[0] === '' || splitFields(firstRow, separator).length !== fields.length + 1;
    const cellNames = hasCorner ? fields.slice(1) : fields;
    const { stored, rowNames } = await readTableRows(lines, path, { separator, columnNames: cellNames }, engine);
    return { source: path, stored, cellNames, geneNames: rowNames };
  });
}
