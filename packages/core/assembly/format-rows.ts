import { MINUS, NEWLINE, POINT, powerOfTen, ZERO } from './numbers';

/** Writes `count` digits of `value`, with leading zeros. */
// @inline
function writeDigits(out: usize, value: u32, count: i32): usize {
  for (let at = out + <usize>count; at > out; value /= 10) store<u8>(--at, <u8>(ZERO + (value % 10)));
  return out + <usize>count;
}

function timesPowerOfTen(value: f64, exponent: i32): f64 {
  for (; exponent > 22; exponent -= 22) value *= 1e22;
  for (; exponent < -22; exponent += 22) value /= 1e22;
  return exponent < 0 ? value / powerOfTen(-exponent) : value * powerOfTen(exponent);
}

/** Writes a finite value to `digits` significant digits (1 to 9), without trailing zeros, in at most 16 bytes. */
function writeNumber(out: usize, value: f64, digits: i32): usize {
  if (value === 0) return writeDigits(out, 0, 1);
  if (value < 0) store<u8>(out++, <u8>MINUS);
  value = abs(value);
  // 78913 / 2^18 is log10(2), so this is the decimal exponent or one below it.
  let exponent = ((<i32>(reinterpret<u64>(value) >> 52) - 1023) * 78913) >> 18;
  let scaled = nearest(timesPowerOfTen(value, digits - 1 - exponent));
  while (scaled >= powerOfTen(digits)) scaled = nearest(timesPowerOfTen(value, digits - 1 - ++exponent));
  let mantissa = <u32>(<i32>scaled);
  const isScientific = exponent < -5 || exponent >= digits;
  const whole = isScientific ? 1 : max(exponent + 1, 0);
  for (; digits > whole && mantissa % 10 === 0; digits--) mantissa /= 10;

  if (whole === 0) {
    store<u16>(out, <u16>(ZERO | (POINT << 8)));
    return writeDigits(out + 2, mantissa, digits - exponent - 1);
  }
  const unit = <u32>(<i32>powerOfTen(digits - whole));
  out = writeDigits(out, mantissa / unit, whole);
  if (digits > whole) {
    store<u8>(out, <u8>POINT);
    out = writeDigits(out + 1, mantissa % unit, digits - whole);
  }
  if (!isScientific) return out;
  store<u8>(out++, 101);
  if (exponent < 0) store<u8>(out++, <u8>MINUS);
  return writeDigits(out, abs(exponent), abs(exponent) < 10 ? 1 : 2);
}

/**
 * Writes a line for each row of finite float32 values: its label, then each value after a separator.
 * `labelEnds` cuts `labels` into rows. `out` has room for the labels, and 17 bytes for each value and each row.
 */
export function formatRows(
  labels: usize,
  labelEnds: usize,
  values: usize,
  rows: u32,
  columns: u32,
  separator: u32,
  digits: i32,
  out: usize,
): u32 {
  let cursor = out;
  let labelStart: usize = 0;
  for (let row: u32 = 0; row < rows; row++) {
    const labelEnd = <usize>load<u32>(labelEnds + ((<usize>row) << 2));
    memory.copy(cursor, labels + labelStart, labelEnd - labelStart);
    cursor += labelEnd - labelStart;
    labelStart = labelEnd;
    for (let column: u32 = 0; column < columns; column++, values += 4) {
      store<u8>(cursor, <u8>separator);
      cursor = writeNumber(cursor + 1, <f64>load<f32>(values), digits);
    }
    store<u8>(cursor++, <u8>NEWLINE);
  }
  return <u32>(cursor - out);
}
