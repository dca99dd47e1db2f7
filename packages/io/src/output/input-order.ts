import { columnIn, tableOf, type Table } from '@unbatch/core';

/** The rows of a cell or gene table in the order of the input. */
export function inputOrder(table: Table): Int32Array {
  const index = columnIn<number>(table, 'index');
  const order = new Int32Array(index.length).map((_, row) => row);
  return order.every((row) => row === 0 || index[row - 1] < index[row])
    ? order
    : order.sort((a, b) => index[a] - index[b]);
}

/** The kept and the dropped rows together, in the order of the input, with the reason in `dropped`. */
export function withDropped(kept: Table, dropped: readonly Table[] = []): Table {
  const parts = [kept, ...dropped];
  const joined = (name: string): unknown[] =>
    parts.flatMap((part) =>
      part.column(name) ? Array.from(columnIn(part, name)) : Array<unknown>(part.numRows()).fill(null),
    );
  const order = inputOrder(tableOf({ index: joined('index') }));
  const names = [...new Set([...parts.flatMap((part) => part.columnNames()), 'dropped'])].filter(
    (name) => name !== 'index',
  );
  return tableOf(
    Object.fromEntries(
      names.map((name) => {
        const values = joined(name);
        return [name, Array.from(order, (row) => values[row])];
      }),
    ),
  );
}
