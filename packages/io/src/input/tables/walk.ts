import { checkHeap, checkIdleLines } from '../limits.js';
import type { LineReader } from '../lines.js';
import type { Layout } from './layout.js';
import { parseRows, RowProblem, type TableRow } from './rows.js';

/** The rest of a table's rows, a piece's worth at a time, parsed on this thread and in double precision. */
export async function* rowGroups(reader: LineReader, layout: Layout, largest?: number): AsyncGenerator<TableRow[]> {
  let [lineCount, rowCount] = [reader.lineCount, 0];
  for await (const lines of reader.groups()) {
    const rows: TableRow[] = [];
    try {
      for (const row of parseRows(lines, layout, largest)) if (row) rows.push(row);
    } catch (error) {
      throw error instanceof RowProblem ? error.locate(reader.path, lineCount) : error;
    }
    lineCount += lines.length;
    rowCount += rows.length;
    checkIdleLines(lineCount, rowCount, reader.path);
    checkHeap(reader.path);
    yield rows;
  }
}
