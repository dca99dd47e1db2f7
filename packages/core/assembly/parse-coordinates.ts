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
} from './numbers';

const PERCENT: u32 = 37;
const LOW_NIBBLES: u64 = u64.MAX_VALUE / 0x11;
const LOW_BYTES: u64 = u64.MAX_VALUE / 0x101;

/** One bit for each of 16 bytes that is not a digit. */
// @inline
function nonDigits(position: usize): u64 {
  // Adding 70 takes '0'..'9' to 118..127, the top of the signed range.
  return <u64>i8x16.bitmask(i8x16.lt_s(i8x16.add(v128.load(position), i8x16.splat(70)), i8x16.splat(118)));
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
 * Parses Matrix Market lines `row column value` into zero-based triplets.
 * The text ends with a newline and has 80 readable bytes after it; each output holds length / 6 + 1 values.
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
  while (position < end) {
    let taken = 0;
    if (position + 64 <= end) {
      let marks = nonDigits(position) | (nonDigits(position + 16) << 16);
      marks |= (nonDigits(position + 32) << 32) | (nonDigits(position + 48) << 48);
      let start: u32 = 0;
      // Four lines nearly always fit a window, so a fixed count keeps the branch predictable.
      for (; taken < 4; taken++) {
        const first = <u32>ctz(marks);
        marks &= marks - 1;
        const second = <u32>ctz(marks);
        marks &= marks - 1;
        if (marks === 0) break;
        const third = <u32>ctz(marks);
        marks &= marks - 1;
        const gaps =
          (byteAt(position + first) ^ SPACE) |
          (byteAt(position + second) ^ SPACE) |
          (byteAt(position + third) ^ NEWLINE);
        if (gaps | (((first - start - 1) | (second - first - 2) | (third - second - 2)) >> 3)) break;
        const row = digitsValue(position + start, first - start) - 1;
        const column = digitsValue(position + first + 1, second - first - 1) - 1;
        if (row >= rowCount || column >= columnCount) break;
        const slot = (<usize>entries) << 2;
        entries++;
        store<u32>(rows + slot, row);
        store<u32>(columns + slot, column);
        store<f32>(values + slot, <f32>(<i32>digitsValue(position + second + 1, third - second - 1)));
        start = third + 1;
      }
      position += start;
    }
    if (taken === 0) {
      outcome.entries = entries;
      position = parseLine(position, rowCount, columnCount, rows, columns, values, outcome);
      if (position === 0) break;
      if (outcome.entries === entries) otherLines++;
      entries = outcome.entries;
    }
  }
  outcome.entries = entries;
  outcome.lines = entries + otherLines;
}
