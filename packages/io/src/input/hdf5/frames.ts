// AnnData's obs and var. Up to 0.6 a frame is one compound data set; from 0.7 on it is a group of columns.
import type { Column } from '@unbatch/core';
import { checkCount } from '../limits.js';
import { asNumbers, type Hdf5File } from './file.js';

export interface Frame {
  readonly index: string[];
  readonly columns: Map<string, Column>;
}

const withoutBigInt = (value: unknown): unknown =>
  typeof value !== 'bigint' ? value : Number.isSafeInteger(Number(value)) ? Number(value) : String(value);

function plainColumn(file: Hdf5File, name: string): Column {
  const length = file.lengthOf(name);
  if (file.describe(name).isBoolean) return Array.from(file.numbers(name), Boolean);
  if (!asNumbers(file.slice(name, [0, Math.min(1, length)]))) return file.list(name);
  const numbers = file.numbers(name);
  // An integer past 2^53 is an id, which a double would round.
  return numbers.some((value) => Math.abs(value) > Number.MAX_SAFE_INTEGER)
    ? file.list(name).map(withoutBigInt)
    : numbers;
}

function decoded(file: Hdf5File, codes: Column, categories: string): Column {
  const values = readColumn(file, categories) ?? [];
  return Array.from(codes as Iterable<number>, (code) => {
    if (code >= values.length) throw file.damaged(`${categories} has no category ${code}`);
    return code < 0 ? null : values[code];
  });
}

/** Undefined for what is not a column of single values. A missing value is null. */
function readColumn(file: Hdf5File, name: string): Column | undefined {
  if (file.isDataset(name)) {
    const { shape, fields } = file.describe(name);
    return shape.length === 1 && fields.length === 0 ? plainColumn(file, name) : undefined;
  }
  if (file.has(`${name}/codes`)) return decoded(file, file.numbers(`${name}/codes`), `${name}/categories`);
  if (!file.has(`${name}/values`)) return undefined;
  const mask = file.has(`${name}/mask`) ? file.numbers(`${name}/mask`) : [];
  return Array.from(plainColumn(file, `${name}/values`), (value, row) => (mask[row] ? null : value));
}

function compoundFrame(file: Hdf5File, name: string): Frame {
  const { fields } = file.describe(name);
  const rows = file.list(name) as unknown[][];
  const [index, ...rest] = fields.map((field, at): [string, Column] => {
    const values = rows.map((row) => withoutBigInt(row[at]));
    const categories = `uns/${field}_categories`;
    return [field, file.isDataset(categories) ? decoded(file, values, categories) : values];
  });
  if (!index) throw file.damaged(`${name} is not a table`);
  return { index: Array.from(index[1], String), columns: new Map(rest) };
}

/** Reads a frame that must have `length` rows. */
export function readFrame(file: Hdf5File, name: string, length: number, noun: 'cells' | 'genes'): Frame {
  checkCount(length, noun, file.path);
  const misfit = (part: string): Error =>
    file.damaged(`${part} does not have one row for each of the ${length} ${noun}`);
  if (file.isDataset(name)) {
    if (file.lengthOf(name) !== length) throw misfit(name);
    return compoundFrame(file, name);
  }
  const read = (key: string): Column | undefined => {
    const own = readColumn(file, `${name}/${key}`);
    if (own && own.length !== length) throw misfit(`${name}/${key}`);
    const categories = `${name}/__categories/${key}`;
    return own && file.isDataset(categories) ? decoded(file, own, categories) : own;
  };
  const indexName = file.attribute(name, '_index');
  const index = read(typeof indexName === 'string' ? indexName : '_index');
  if (!index) throw file.damaged(`${name} has no names`);
  const order = file.attribute(name, 'column-order');
  const columns = new Map<string, Column>();
  for (const key of [order ?? []].flat().map(String)) {
    const column = read(key);
    if (column) columns.set(key, column);
  }
  return { index: Array.from(index, (value) => (typeof value === 'string' ? value : JSON.stringify(value))), columns };
}
