import { columnIn, InputError, listSome, type Matrix } from '@unbatch/core';
import { readDenseTable, readSheet, type FileWatcher } from '../input/index.js';

/** An embedding as a file holds it. */
export interface EmbeddingFile<Label = string> {
  readonly names: readonly string[];
  readonly scores: Matrix;
  /** All that is not a coordinate, by heading. */
  readonly labels: Record<string, readonly Label[]>;
}

/**
 * The coordinates are the largest family of numbered headings, such as PC_1, PC_2, so that a column of cluster
 * numbers or totals is never taken for one. Without such a family they are all that are not `labelHeadings`.
 */
function coordinatesAmong(headings: readonly string[], labelHeadings: readonly string[]): string[] {
  const free = headings.filter(
    (heading) => !labelHeadings.some((label) => label.toLowerCase() === heading.toLowerCase()),
  );
  const families = new Map<string, string[]>();
  for (const heading of free) {
    const stem = /^(.*?)\d+$/s.exec(heading)?.[1];
    if (stem !== undefined) families.set(stem, [...(families.get(stem) ?? []), heading]);
  }
  const [largest = []] = [...families.values()].sort((a, b) => b.length - a.length);
  return largest.length > 1 ? largest : free;
}

function gather(rows: number, columns: readonly ((row: number) => number)[]): Matrix {
  const values = new Float32Array(rows * columns.length);
  for (let row = 0; row < rows; row++)
    for (let c = 0; c < columns.length; c++) values[row * columns.length + c] = columns[c](row);
  return { rows, columns: columns.length, values };
}

async function readLabelsFirst(
  path: string,
  labelHeadings: readonly string[],
  watcher: FileWatcher,
): Promise<EmbeddingFile> {
  const { rowNames, columnNames, matrix, labels, corner } = await readDenseTable(path, watcher);
  const repeated = columnNames.find((name, place) => columnNames.indexOf(name) < place);
  if (repeated !== undefined)
    throw new InputError(
      `${path} has two columns called "${repeated}".`,
      'Give it a header with a name for each column.',
    );
  const coordinates = coordinatesAmong(columnNames, labelHeadings);
  const reader = (heading: string): ((row: number) => number) => {
    const column = columnNames.indexOf(heading);
    return (row) => matrix.values[row * matrix.columns + column];
  };
  const others = columnNames
    .filter((heading) => !coordinates.includes(heading))
    .map((heading): [string, string[]] => {
      const valueAt = reader(heading);
      return [heading, rowNames.map((_, row) => String(valueAt(row)))];
    });
  if (coordinatesAmong([corner, ...columnNames], labelHeadings).includes(corner) && /\d$/.test(corner)) {
    throw new InputError(
      `${path} starts with the coordinate ${corner}.`,
      'Put the names of the cells in a first column.',
    );
  }
  return {
    names: rowNames,
    scores: gather(matrix.rows, coordinates.map(reader)),
    labels: { ...labels, ...Object.fromEntries(others) },
  };
}

/** For text after the numbers, as `cbind(pca, metadata)` leaves it. This way holds every field as text, so it comes second. */
async function readLabelsAnywhere(
  path: string,
  labelHeadings: readonly string[],
  watcher: FileWatcher,
): Promise<EmbeddingFile | undefined> {
  const sheet = await readSheet(path, watcher);
  const [first, ...headings] = sheet.columnNames();
  const textOf = (heading: string): string[] => Array.from(columnIn<string>(sheet, heading));
  const coordinates = coordinatesAmong(headings, labelHeadings);
  if (
    coordinates.includes(headings.at(-1)!) ||
    (coordinatesAmong(sheet.columnNames(), labelHeadings).includes(first) && /\d$/.test(first))
  )
    return undefined;
  const numbers = coordinates.map((heading) =>
    textOf(heading).map((text) => (text === '' ? NaN : Number(text.replace(',', '.')))),
  );
  if (!numbers.every((column) => column.every(Number.isFinite))) return undefined;
  return {
    names: textOf(first),
    scores: gather(
      sheet.numRows(),
      numbers.map((column) => (row) => column[row]),
    ),
    labels: Object.fromEntries(
      headings.filter((heading) => !coordinates.includes(heading)).map((heading) => [heading, textOf(heading)]),
    ),
  };
}

/** Reads a table with a row for each cell: its name first, and then its coordinates and labels in any order. */
export async function readEmbeddingTable(
  path: string,
  labelHeadings: readonly string[],
  watcher: FileWatcher,
): Promise<EmbeddingFile> {
  const file = await readLabelsFirst(path, labelHeadings, watcher).catch(async (error: unknown) => {
    const other =
      error instanceof InputError && (await readLabelsAnywhere(path, labelHeadings, watcher).catch(() => undefined));
    if (other) return other;
    throw error;
  });
  const { columns, values } = file.scores;
  if (columns === 0) throw new InputError(`${path} has no coordinates.`, 'Give a column for each component.');
  const huge = values.findIndex((value) => !Number.isFinite(value));
  if (huge >= 0)
    throw new InputError(
      `${path}: a coordinate of ${file.names[Math.floor(huge / columns)]} is too large.`,
      'Check the file.',
    );
  const labels = Object.keys(file.labels);
  watcher.note?.(
    `${path}: ${columns} coordinates${labels.length > 0 ? `, and the labels ${listSome(labels, 10)}` : ''}`,
  );
  return file;
}
