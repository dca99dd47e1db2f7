import { InputError, listSome, transpose, type Matrix } from '@unbatch/core';
import { parseRData, type RValue } from './r-data.js';

export interface NamedMatrix {
  readonly rowNames: readonly string[];
  readonly columnNames: readonly string[];
  readonly matrix: Matrix<Float64Array>;
}

function fromMatrix({ numbers, attributes }: RValue): NamedMatrix | undefined {
  const [rowNames, columnNames] = attributes?.get('dimnames')?.items?.map(({ strings }) => strings) ?? [];
  if (!rowNames || !columnNames || numbers?.length !== rowNames.length * columnNames.length) return undefined;
  // R stores a matrix column by column.
  const matrix = transpose({ rows: columnNames.length, columns: rowNames.length, values: numbers });
  return { rowNames, columnNames, matrix };
}

function textsOf({ strings, numbers, attributes }: RValue): readonly string[] | undefined {
  const levels = attributes?.get('levels')?.strings;
  return levels && numbers ? Array.from(numbers, (code) => levels[code - 1] ?? 'NA') : strings;
}

/** The rows are named by the row names, or else by the first column of text. */
function fromDataFrame({ items = [], attributes }: RValue): NamedMatrix | undefined {
  const names = attributes?.get('names')?.strings;
  const rowNames = attributes?.get('row.names')?.strings ?? items.map(textsOf).find(Boolean);
  if (!rowNames || names?.length !== items.length) return undefined;
  const numeric = [...items.keys()].filter((column) => !textsOf(items[column]));
  if (numeric.some((column) => items[column].numbers?.length !== rowNames.length)) return undefined;
  const values = new Float64Array(numeric.length * rowNames.length);
  numeric.forEach((column, place) => values.set(items[column].numbers!, place * rowNames.length));
  const matrix = transpose({ rows: numeric.length, columns: rowNames.length, values });
  return { rowNames, columnNames: numeric.map((column) => names[column]), matrix };
}

/** The one numeric matrix or data frame, with named rows and columns, in an inflated R data file. */
export function parseRTable(bytes: Buffer, path: string): NamedMatrix {
  const tables = [...parseRData(bytes, path)].flatMap(([name, value]) => {
    const table = fromMatrix(value) ?? fromDataFrame(value);
    return table ? [{ name, table }] : [];
  });
  if (tables.length === 1) return tables[0].table;
  throw new InputError(
    tables.length === 0
      ? `${path} holds no numeric matrix or data frame with row and column names.`
      : `${path} holds several tables: ${listSome(tables.map(({ name }) => name))}.`,
    'Save one alone, with genes as its row names and profiles as its column names.',
  );
}
