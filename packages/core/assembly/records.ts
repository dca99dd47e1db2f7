// The stored form of a cell: u32 cell, u32 length of the body in bytes, then its entries in ascending order of gene.
// An entry is two bytes: the step from the gene before (the first from -1), and the count. A step of 0 is followed by
// the gene as a u32, and a count of 0 by the value as a f32. Cells without entries have no record.

/** Adding 2^23 leaves a small whole number in the low bits, without the cost of a checked conversion. */
const ROUNDER: f32 = 8388608;

@unmanaged
class Triplets {
  cells: usize;
  genes: usize;
  values: usize;
}

/** Stable counting sort of `from` into `to`. `tally` holds one u32 more than there are possible keys. */
function sortBy(keys: usize, from: Triplets, to: Triplets, bytes: usize, tally: usize): void {
  let least = u32.MAX_VALUE;
  let most: u32 = 0;
  for (let at: usize = 0; at < bytes; at += 4) {
    least = min(least, load<u32>(keys + at));
    most = max(most, load<u32>(keys + at));
  }
  const tallyBytes = (<usize>(most - least + 1)) << 2;
  memory.fill(tally, 0, tallyBytes);
  for (let at: usize = 0; at < bytes; at += 4) {
    const slot = tally + ((<usize>(load<u32>(keys + at) - least)) << 2);
    store<u32>(slot, load<u32>(slot) + 4);
  }
  for (let slot = tally, start: u32 = 0; slot < tally + tallyBytes; slot += 4) {
    const size = load<u32>(slot);
    store<u32>(slot, start);
    start += size;
  }
  for (let at: usize = 0; at < bytes; at += 4) {
    const slot = tally + ((<usize>(load<u32>(keys + at) - least)) << 2);
    const target = <usize>load<u32>(slot);
    store<u32>(slot, <u32>target + 4);
    store<u32>(to.cells + target, load<u32>(from.cells + at));
    store<u32>(to.genes + target, load<u32>(from.genes + at));
    store<u32>(to.values + target, load<u32>(from.values + at));
  }
}

function reverse(words: usize, first: usize, last: usize): void {
  for (; first < last; first += 4, last -= 4) {
    const word = load<u32>(words + first);
    store<u32>(words + first, load<u32>(words + last));
    store<u32>(words + last, word);
  }
}

/** Cell Ranger 3 lists each cell's genes from last to first, and turning them round is far cheaper than a sort. */
function turnDescendingCells(triplets: Triplets, bytes: usize): void {
  for (let first: usize = 0, last: usize = 0; first < bytes; first = last += 4) {
    const cell = load<u32>(triplets.cells + first);
    while (last + 4 < bytes && load<u32>(triplets.cells + last + 4) === cell) last += 4;
    if (last + 4 < bytes && load<u32>(triplets.cells + last + 4) < cell) return;
    if (load<u32>(triplets.genes + first) <= load<u32>(triplets.genes + last)) continue;
    reverse(triplets.genes, first, last);
    reverse(triplets.values, first, last);
  }
}

/**
 * Writes entries of two bytes, four at a time, for as long as the triplets from `at` on belong to `cell`, ascend in
 * small steps and hold small counts. The triplet before `at` must have been written. Returns where it stopped.
 */
function encodeFours(triplets: Triplets, at: usize, bytes: usize, cell: u32, out: usize): usize {
  const cells = triplets.cells;
  const genes = triplets.genes;
  const values = triplets.values;
  const one = i32x4.splat(1);
  const largest = i32x4.splat(254);
  const rounder = f32x4.splat(ROUNDER);
  const sameCell = i32x4.splat(cell);
  for (; at + 16 < bytes; at += 16, out += 8) {
    const fourGenes = v128.load(genes + at);
    const steps = i32x4.sub(fourGenes, v128.load(genes + at - 4));
    const fourValues = v128.load(values + at);
    const shifted = f32x4.add(fourValues, rounder);
    const counts = i32x4.sub(shifted, rounder);
    const excess = i32x4.max_u(i32x4.max_u(i32x4.sub(steps, one), i32x4.sub(counts, one)), largest);
    let unfit = v128.or(v128.xor(excess, largest), f32x4.ne(f32x4.sub(shifted, rounder), fourValues));
    unfit = v128.or(unfit, v128.xor(v128.load(cells + at), sameCell));
    // The last of the four may be repeated by the triplet after it.
    if (v128.any_true(v128.or(unfit, i32x4.eq(fourGenes, v128.load(genes + at, 4))))) break;
    const entries = v128.or(steps, i32x4.shl(counts, 8));
    v128.store64_lane(out, i16x8.narrow_i32x4_u(entries, entries), 0);
  }
  return at;
}

/** Writes records and returns their length, or -1 on meeting a triplet that is out of order. */
function encode(triplets: Triplets, bytes: usize, firstCell: u32, firstGene: u32, out: usize): i32 {
  const cells = triplets.cells;
  const genes = triplets.genes;
  const values = triplets.values;
  let cursor = out;
  let at: usize = 0;
  while (at < bytes) {
    const cell = load<u32>(cells + at);
    const record = cursor;
    let written: i32 = -1;
    let seen: i32 = -1;
    cursor += 8;
    do {
      const gene = <i32>(load<u32>(genes + at) + firstGene);
      if (gene <= seen) return -1;
      seen = gene;
      let value = load<f32>(values + at);
      // A repeated coordinate is the sum of its values, as in SciPy and R's Matrix.
      for (
        at += 4;
        at < bytes && load<u32>(genes + at) + firstGene === <u32>gene && load<u32>(cells + at) === cell;
        at += 4
      ) {
        value += load<f32>(values + at);
      }
      const shifted = value + ROUNDER;
      const count = reinterpret<u32>(shifted) - reinterpret<u32>(ROUNDER);
      const isSmall = count - 1 < 255 && shifted - ROUNDER === value;
      const step = <u32>(gene - written);
      if (isSmall && step < 256) {
        store<u16>(cursor, <u16>(step | (count << 8)));
        cursor += 2;
      } else {
        if (value === 0) continue;
        store<u16>(cursor, <u16>((step < 256 ? step : 0) | (isSmall ? count << 8 : 0)));
        cursor += 2;
        if (step >= 256) {
          store<u32>(cursor, gene);
          cursor += 4;
        }
        if (!isSmall) {
          store<f32>(cursor, value);
          cursor += 4;
        }
      }
      const reached = isSmall ? encodeFours(triplets, at, bytes, cell, cursor) : at;
      cursor += (reached - at) >> 1;
      at = reached;
      written = seen = <i32>(load<u32>(genes + at - 4) + firstGene);
    } while (at < bytes && load<u32>(cells + at) === cell);
    if (at < bytes && load<u32>(cells + at) < cell) return -1;
    store<u32>(record, cell + firstCell);
    store<u32>(record, <u32>(cursor - record - 8), 4);
    if (written < 0) cursor = record;
  }
  return <i32>(cursor - out);
}

/**
 * Turns triplets in any order into records, adding `firstCell` and `firstGene` to the indices. Returns their length.
 * The triplets are overwritten. `spare` holds 12 bytes for each and `out` 18; `tally` is as for `sortBy`.
 */
export function pack(
  given: Triplets,
  count: u32,
  firstCell: u32,
  firstGene: u32,
  spare: Triplets,
  tally: usize,
  out: usize,
): i32 {
  const bytes = (<usize>count) << 2;
  let length = encode(given, bytes, firstCell, firstGene, out);
  if (length >= 0) return length;
  turnDescendingCells(given, bytes);
  length = encode(given, bytes, firstCell, firstGene, out);
  if (length >= 0) return length;
  // Rows of a table come gene by gene, so one sort is enough for them.
  sortBy(given.cells, given, spare, bytes, tally);
  length = encode(spare, bytes, firstCell, firstGene, out);
  if (length >= 0) return length;
  sortBy(spare.genes, spare, given, bytes, tally);
  sortBy(given.cells, given, spare, bytes, tally);
  return encode(spare, bytes, firstCell, firstGene, out);
}

/** Turns records back into triplets, at most one for every two bytes. Returns their count. */
export function unpack(records: usize, length: u32, out: Triplets): u32 {
  let at: usize = 0;
  for (let cursor = records; cursor < records + length;) {
    const cell = load<u32>(cursor);
    const end = cursor + 8 + load<u32>(cursor, 4);
    let gene: i32 = -1;
    for (cursor += 8; cursor < end; at += 4) {
      const step = <i32>load<u8>(cursor);
      let value = <f32>load<u8>(cursor, 1);
      cursor += 2;
      gene = step ? gene + step : load<i32>(cursor);
      if (!step) cursor += 4;
      if (value === 0) {
        value = load<f32>(cursor);
        cursor += 4;
      }
      store<u32>(out.cells + at, cell);
      store<i32>(out.genes + at, gene);
      store<f32>(out.values + at, value);
    }
  }
  return <u32>(at >> 2);
}
