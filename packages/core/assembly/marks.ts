/** Lists the places of the f32 above the bound, as u32. The row holds whole panels. Returns where the list ends. */
export function listAbove(row: usize, bytes: usize, bound: f32, list: usize): usize {
  const bounds = f32x4.splat(bound);
  for (let start: usize = 0; start < bytes; start += 256) {
    // One branch for 64 values, since whether eight of them hold a near one cannot be predicted.
    let marks: u64 = 0;
    for (let at: usize = 0; at < min<usize>(256, bytes - start); at += 32) {
      const low = f32x4.gt(v128.load(row + start + at), bounds);
      const high = f32x4.gt(v128.load(row + start + at, 16), bounds);
      const eight: u64 = i16x8.bitmask(i16x8.narrow_i32x4_s(low, high));
      marks |= eight << (at >> 2);
    }
    for (; marks; marks &= marks - 1, list += 4) store<u32>(list, <u32>(start >> 2) + <u32>ctz(marks));
  }
  return list;
}
