/** A block of records and the lazy operations to apply to it. The fields are in the order that block-view.ts writes. */
@unmanaged
export class View {
  records: usize;
  end: usize;
  firstCell: u32;
  /** i32 for each cell of the block: its row in the output, or -1. */
  rowOfCell: usize;
  /** i32 for each stored gene: its column in the output, or -1. */
  columnOfGene: usize;
  /** f32 for each row, or 0 for no scaling. */
  scales: usize;
  /** Zeroed i32 for each column if two stored genes share one, or else 0. */
  slotOfColumn: usize;
  /** Where `decode` leaves a cell: room for every stored gene and four more. */
  columns: usize;
  values: usize;
  /** What multiplies ln(1 + x), or 0 for no logarithm. */
  logFactor: f32;
}

// @inline
export function nextRecord(record: usize): usize {
  return record + 8 + load<u32>(record, 4);
}

// @inline
export function rowOf(view: View, record: usize): i32 {
  return load<i32>(view.rowOfCell + ((<usize>(load<u32>(record) - view.firstCell)) << 2));
}

/** ln x = e ln 2 + 2 artanh((m - 1) / (m + 1)), where x = m 2^e and m lies between the square roots of 1/2 and 2. */
// @inline
function logarithm(x: v128): v128 {
  const one = f32x4.splat(1);
  const exponent = i32x4.shr_s(i32x4.sub(x, i32x4.splat(0x3f3504f3)), 23);
  const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
  const ratio = f32x4.div(f32x4.sub(mantissa, one), f32x4.add(mantissa, one));
  const square = f32x4.mul(ratio, ratio);
  let series = f32x4.add(f32x4.splat(2.0 / 5), f32x4.mul(square, f32x4.splat(2.0 / 7)));
  series = f32x4.add(f32x4.splat(2.0 / 3), f32x4.mul(square, series));
  series = f32x4.add(f32x4.splat(2), f32x4.mul(square, series));
  return f32x4.add(f32x4.mul(f32x4.convert_i32x4_s(exponent), f32x4.splat(Mathf.LN2)), f32x4.mul(ratio, series));
}

/** Sums the values of a column that occurs twice. Returns the new size in bytes. */
function mergeRepeats(view: View, size: usize): usize {
  let kept: usize = 0;
  for (let at: usize = 0; at < size; at += 4) {
    const column = load<u32>(view.columns + at);
    const value = load<f32>(view.values + at);
    const slot = view.slotOfColumn + ((<usize>column) << 2);
    // A slot left by an earlier cell is told by its pointing past the end or at another column.
    const earlier = <usize>load<u32>(slot);
    if (earlier < kept && load<u32>(view.columns + earlier) === column) {
      store<f32>(view.values + earlier, load<f32>(view.values + earlier) + value);
    } else {
      store<u32>(slot, <u32>kept);
      store<u32>(view.columns + kept, column);
      store<f32>(view.values + kept, value);
      kept += 4;
    }
  }
  return kept;
}

/** Leaves one cell in `view.columns` and `view.values`, the latter followed by four zeros. Returns its size in bytes. */
export function decode(view: View, record: usize, row: i32): usize {
  const columns = view.columns;
  const values = view.values;
  const columnOfGene = view.columnOfGene;
  const end = nextRecord(record);
  let size: usize = 0;
  let gene: i32 = -1;
  for (let cursor = record + 8; cursor < end;) {
    const step = <i32>load<u8>(cursor);
    const count = <i32>load<u8>(cursor, 1);
    cursor += 2;
    gene += step;
    if (step === 0) {
      gene = load<i32>(cursor);
      cursor += 4;
    }
    store<f32>(values + size, <f32>count);
    if (count === 0) {
      store<f32>(values + size, load<f32>(cursor));
      cursor += 4;
    }
    // Whether a gene is selected cannot be predicted, so it is always written and only sometimes kept.
    const column = load<i32>(columnOfGene + ((<usize>gene) << 2));
    store<i32>(columns + size, column);
    size += <usize>((~column >>> 31) << 2);
  }
  if (view.slotOfColumn) size = mergeRepeats(view, size);
  v128.store(values + size, f32x4.splat(0));

  const scale = f32x4.splat(view.scales ? load<f32>(view.scales + ((<usize>row) << 2)) : 1);
  if (view.logFactor !== 0) {
    const factor = f32x4.splat(view.logFactor);
    for (let at = values; at < values + size; at += 16) {
      v128.store(at, f32x4.mul(factor, logarithm(f32x4.add(f32x4.splat(1), f32x4.mul(scale, v128.load(at))))));
    }
  } else if (view.scales) {
    for (let at = values; at < values + size; at += 16) v128.store(at, f32x4.mul(scale, v128.load(at)));
  }
  return size;
}
