import { crc32 } from 'node:zlib';

/** The signature and the IHDR chunk, which must come first. */
const HEADER_BYTES = 33;
const METRES_PER_INCH = 0.0254;

/** Adds a pHYs chunk, where layout programs and journals' checks look for the resolution. */
export function withResolution(png: Uint8Array, dpi: number): Uint8Array {
  // Length, type, pixels per metre across and down, the unit (1: metre), checksum of type and data.
  const chunk = Buffer.alloc(21);
  chunk.writeUInt32BE(9, 0);
  chunk.write('pHYs', 4, 'latin1');
  for (const offset of [8, 12]) chunk.writeUInt32BE(Math.round(dpi / METRES_PER_INCH), offset);
  chunk[16] = 1;
  chunk.writeUInt32BE(crc32(chunk.subarray(4, 17)), 17);
  return Buffer.concat([png.subarray(0, HEADER_BYTES), chunk, png.subarray(HEADER_BYTES)]);
}
