import {
  columnIn,
  firstNonFinite,
  sliceRows,
  type Column,
  type KernelPool,
  type Matrix,
  type Table,
} from '@unbatch/core';
import { FieldBytes, POWERS_OF_TEN } from './field-bytes.js';

/** float32 holds a little over seven. */
const SIGNIFICANT_DIGITS = 7;
const LONGEST_NUMBER_BYTES = 17;
const VALUES_PER_PIECE = 1 << 17;
const [COMMA, NEWLINE, MINUS, ZERO, AT] = Buffer.from(',\n-0@');

/** Takes the next bytes of a file. They may be overwritten once it returns. */
export type Sink = (bytes: Uint8Array) => void | Promise<void>;

/** Quotes where needed, and puts an apostrophe before text that a spreadsheet would run as a formula. */
export function csvField(text: string, separator: string = ','): string {
  if (!/^[=+\-@\t]|["\r\n]/.test(text) && !text.includes(separator)) return text;
  const defused = /^[=+\-@\t\r]./s.test(text) && !Number.isFinite(Number(text)) ? `'${text}` : text;
  return /["\r\n]/.test(defused) || defused.includes(separator) ? `"${defused.replaceAll('"', '""')}"` : defused;
}

/** Writes what `csvField` gives. Nearly all text starts with a letter or a digit, which no formula does. */
function addField(text: FieldBytes, field: string, separator: string): void {
  const first = field.charCodeAt(0);
  const startsPlainly = first > AT || (first >= ZERO && first <= ZERO + 9);
  if (!(startsPlainly && text.addIfPlain(field, separator.charCodeAt(0)))) text.add(csvField(field, separator));
}

export function csvLine(fields: readonly string[], separator: string = ','): Buffer {
  return Buffer.from(`${fields.map((field) => csvField(field, separator)).join(separator)}\n`);
}

const decimalsOf = (size: number): number => SIGNIFICANT_DIGITS - 1 - Math.floor(Math.log10(size));

/** Powers of ten are exact up to 1e22, so the quotient prints without stray digits, and faster than `toPrecision`. */
function rounded(value: number): number {
  const scale = POWERS_OF_TEN[decimalsOf(Math.abs(value))];
  return scale ? Math.round(value * scale) / scale : Number(value.toPrecision(SIGNIFICANT_DIGITS));
}

/** A missing or non-finite value is an empty field. */
function csvValue(value: unknown): string {
  if (typeof value === 'string') return csvField(value);
  if (typeof value === 'number') {
    if (Number.isInteger(value)) return String(value);
    return Number.isFinite(value) ? String(rounded(value)) : '';
  }
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  return value == null ? '' : csvField(value instanceof Date ? value.toISOString() : JSON.stringify(value));
}

export async function writeTableCsv(sink: Sink, table: Table): Promise<void> {
  const plain = table.reify();
  const columns = plain.columnNames().map((name) => columnIn(plain, name));
  await sink(csvLine(plain.columnNames()));
  const step = Math.ceil(VALUES_PER_PIECE / Math.max(1, columns.length));
  const text = new FieldBytes();
  for (let start = 0; start < plain.numRows(); start += step) {
    await sink(linesOf(columns, start, Math.min(plain.numRows(), start + step), text));
  }
}

/** Writes what `csvValue` gives. */
function addFraction(text: FieldBytes, value: number): void {
  const size = Math.abs(value);
  // Outside this range, JavaScript writes an exponent or no decimals.
  if (!(size >= 1e-6 && size < 1e6)) return void text.add(csvValue(value));
  const decimals = decimalsOf(size);
  if (value < 0) text.addByte(MINUS);
  text.addDecimal(Math.abs(Math.round(value * POWERS_OF_TEN[decimals])), decimals);
}

function linesOf(columns: readonly Column[], start: number, end: number, text: FieldBytes): Uint8Array {
  for (let row = start; row < end; row++) {
    for (let c = 0; c < columns.length; c++) {
      const value = columns[c][row];
      // The commonest values need no string of their own.
      if (typeof value === 'string') addField(text, value, ',');
      else if (typeof value !== 'number') text.add(csvValue(value));
      else if (value >>> 0 === value) text.addWhole(value);
      else if (!Number.isNaN(value)) addFraction(text, value);
      text.addByte(c + 1 < columns.length ? COMMA : NEWLINE);
    }
  }
  return text.take();
}

/** Returns where they end. */
function addFields(text: FieldBytes, fields: readonly string[], separator: string): number {
  for (let place = 0; place < fields.length; place++) {
    if (place > 0) text.addByte(separator.charCodeAt(0));
    addField(text, fields[place], separator);
  }
  return text.length;
}

/** Writes a line for each row: its labels and its values, formatted on the workers. */
export async function writeMatrixRows(
  sink: Sink,
  pool: KernelPool,
  matrix: Matrix,
  labelsOf: (row: number) => readonly string[],
  separator: string = ',',
): Promise<void> {
  const step = Math.ceil(VALUES_PER_PIECE / Math.max(1, matrix.columns));
  const text = new FieldBytes();
  await pool.map(
    Array(Math.ceil(matrix.rows / step)).keys(),
    async (lane, piece) => {
      const { rows, columns, values } = sliceRows(matrix, piece * step, Math.min(matrix.rows, (piece + 1) * step));
      const bad = firstNonFinite({ rows, columns, values });
      if (bad) throw new RangeError(`A result for ${labelsOf(piece * step + bad.row).join(separator)} is not finite.`);
      const labelEnds = new Uint32Array(rows).map((_, row) => addFields(text, labelsOf(piece * step + row), separator));
      const labels = text.take();
      const inputs = [lane.put(labels), lane.put(labelEnds), lane.put(values)];
      const out = lane.allocate(labels.length + LONGEST_NUMBER_BYTES * (values.length + rows));
      return lane.view(
        Uint8Array,
        out,
        await lane.call('formatRows', ...inputs, rows, columns, separator.charCodeAt(0), SIGNIFICANT_DIGITS, out),
      );
    },
    (bytes) => sink(bytes),
  );
}
