import {
  byteAt,
  lastNumber,
  NEWLINE,
  NOT_A_NUMBER,
  OUT_OF_RANGE,
  Outcome,
  readNumber,
  RETURN,
  SPACE,
  TAB,
  TOO_FEW_FIELDS,
  TOO_MANY_FIELDS,
  ZERO,
} from './numbers';

const PERCENT: u32 = 37;
const LOW_NIBBLES: u64 = u64.MAX_VALUE / 0x11;
const LOW_BYTES: u64 = u64.MAX_VALUE / 0x101;

/** One bit for each of 16 bytes that is not a digit. */
// @inline
function nonDigits(position: usize): u32 {
  // Adding 70 takes '0'..'9' to 118..127, the top of the signed range.
  return <u32>i8x16.bitmask(i8x16.lt_s(i8x16.add(v128.load(position), i8x16.splat(70)), i8x16.splat(118)));
}

/** The value of 1 to 8 digits: neighbouring digits, then pairs, then fours are joined by one product each. */
// @inline
function digitsValue(position: usize, length: u32): u32 {
  const unusedBits: u64 = 64 - 8 * length;
  let word = (load<u64>(position) << unusedBits) & LOW_NIBBLES;
  word = ((word * 2561) >> 8) & LOW_BYTES;
  word = ((word * 6553601) >> 16) & 0x0000ffff0000ffff;
  return <u32>((word * 42949672960001) >> 32);
}

// @inline
function skipBlanks(position: usize): usize {
  for (let byte = byteAt(position); byte === SPACE || byte === TAB || byte === RETURN;) byte = byteAt(++position);
  return position;
}

/** Any line that the fast path declines. Returns the start of the next line, or 0 after noting a problem. */
function parseLine(
  position: usize,
  rowCount: u32,
  columnCount: u32,
  rows: usize,
  columns: usize,
  values: usize,
  outcome: Outcome,
): usize {
  position = skipBlanks(position);
  if (byteAt(position) === PERCENT) while (byteAt(position) !== NEWLINE) position++;
  if (byteAt(position) === NEWLINE) return position + 1;
  const slot = (<usize>outcome.entries) << 2;
  for (let field: u32 = 0; field < 3; field++) {
    outcome.field = field;
    outcome.position = <u32>position;
    const after = readNumber(position);
    if (after === 0 || (skipBlanks(after) === after && byteAt(after) !== NEWLINE)) {
      outcome.problem = byteAt(position) === NEWLINE ? TOO_FEW_FIELDS : NOT_A_NUMBER;
      return 0;
    }
    position = skipBlanks(after);
    if (field === 2) {
      store<f32>(values + slot, <f32>lastNumber);
    } else if (
      lastNumber >= 1 &&
      lastNumber <= <f64>(field ? columnCount : rowCount) &&
      floor(lastNumber) === lastNumber
    ) {
      store<u32>((field ? columns : rows) + slot, <u32>lastNumber - 1);
    } else {
      outcome.problem = OUT_OF_RANGE;
      return 0;
    }
  }
  if (byteAt(position) !== NEWLINE) {
    outcome.problem = TOO_MANY_FIELDS;
    return 0;
  }
  outcome.entries++;
  return position + 1;
}

/**
 * Most lines of a cell differ from the one before only in the digits of the row and in a value of one digit. Such a line
 * is checked by one comparison, and the next can be read without waiting for it. Parses the line at `position`, whose
 * row ends at `rowEnd` and whose newline is at `lineEnd`, and all like it that follow. Returns how many those are.
 */
function parseLookalikes(
  position: usize,
  end: usize,
  rowEnd: u32,
  lineEnd: u32,
  rowCount: u32,
  rows: usize,
  values: usize,
): u32 {
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const isFree = v128.or(i8x16.lt_s(places, i8x16.splat(<i8>rowEnd)), i8x16.eq(places, i8x16.splat(<i8>(lineEnd - 1))));
  // Each byte may lie from `least` up to `least + range`: a digit, one fixed byte, or anything after the line.
  const least = v128.bitselect(i8x16.splat(<i8>ZERO), v128.load(position), isFree);
  const range = v128.or(v128.and(isFree, i8x16.splat(9)), i8x16.gt_s(places, i8x16.splat(<i8>lineEnd)));
  let at: usize = 0;
  for (; position < end; position += lineEnd + 1, at += 4) {
    if (v128.any_true(i8x16.sub_sat_u(i8x16.sub(v128.load(position), least), range))) break;
    const row = digitsValue(position, rowEnd) - 1;
    if (row >= rowCount) break;
    store<u32>(rows + at, row);
    store<f32>(values + at, <f32>(<i32>(byteAt(position + lineEnd - 1) - ZERO)));
  }
  return <u32>(at >> 2);
}

/**
 * Parses Matrix Market lines `row column value` into zero-based triplets.
 * The text ends with a newline and has 48 readable bytes after it; each output holds length / 6 + 1 values.
 */
export function parseCoordinates(
  text: usize,
  length: u32,
  rowCount: u32,
  columnCount: u32,
  rows: usize,
  columns: usize,
  values: usize,
  outcome: Outcome,
): void {
  const end = text + length;
  let position = text;
  let entries: u32 = 0;
  let otherLines: u32 = 0;
  let lastColumn = u32.MAX_VALUE;
  while (position < end) {
    // A plain line is three runs of 1 to 8 digits, ended by a space, a space and a newline.
    let marks = nonDigits(position) | (nonDigits(position + 16) << 16);
    const first = ctz(marks);
    marks &= marks - 1;
    const second = ctz(marks);
    const third = ctz(marks & (marks - 1));
    const gaps =
      (byteAt(position + first) ^ SPACE) | (byteAt(position + second) ^ SPACE) | (byteAt(position + third) ^ NEWLINE);
    const row = digitsValue(position, first) - 1;
    const column = digitsValue(position + first + 1, second - first - 1) - 1;
    const isPlain = (gaps | (((first - 1) | (second - first - 2) | (third - second - 2)) >> 3)) === 0;
    if (!isPlain || row >= rowCount || column >= columnCount) {
      outcome.entries = entries;
      position = parseLine(position, rowCount, columnCount, rows, columns, values, outcome);
      if (position === 0) break;
      if (outcome.entries === entries) otherLines++;
      entries = outcome.entries;
      continue;
    }
    const slot = (<usize>entries) << 2;
    let taken: u32 = 1;
    if (column === lastColumn && third === second + 2 && third < 16) {
      taken = parseLookalikes(position, end, first, third, rowCount, rows + slot, values + slot);
      for (let i: u32 = 1; i < taken; i++) store<u32>(columns + slot + (i << 2), column);
    } else {
      store<u32>(rows + slot, row);
      store<f32>(values + slot, <f32>(<i32>digitsValue(position + second + 1, third - second - 1)));
    }
    store<u32>(columns + slot, column);
    lastColumn = column;
    entries += taken;
    position += taken * (third + 1);
  }
  outcome.entries = entries;
  outcome.lines = entries + otherLines;
}
