import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

/** The fields of a table whose names hold no separator. */
export function readFields(path: string, separator = ',') {
  const bytes = readFileSync(path);
  const text = (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
  const [header, ...rows] = text
    .trim()
    .split(/\r?\n/)
    .map((line) => line.replaceAll('"', '').split(separator));
  return { header, rows };
}

/** A table of `cell,batch` and numbers. */
export function readCells(path: string) {
  const { header, rows } = readFields(path);
  return {
    columns: header.slice(2),
    ids: rows.map(([cell, batch]) => `${batch}_${cell}`),
    batches: rows.map((row) => row[1]),
    values: rows.map((row) => row.slice(2).map(Number)),
  };
}

export const json = (path: string) => JSON.parse(readFileSync(path, 'utf8'));
export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
export const mean = (values: number[]) => sum(values) / values.length;
export const column = (rows: number[][], index: number) => rows.map((row) => row[index]);

export function covariance(a: number[], b: number[]) {
  const [meanA, meanB] = [mean(a), mean(b)];
  return sum(a.map((value, i) => (value - meanA) * (b[i] - meanB))) / (a.length - 1);
}

export const furthest = (a: number[], b: number[]) =>
  a.length === b.length ? a.reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0) : NaN;
