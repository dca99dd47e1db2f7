/** Where a record batch lies in the file. */
export interface BatchPlace {
  readonly offset: number;
  readonly metadataBytes: number;
  readonly bodyBytes: number;
}

/** A message is a marker, the length of its FlatBuffer, the FlatBuffer and then its body. */
const PREFIX_BYTES = 8;
export const metadataBytesOf = (message: Buffer): number => PREFIX_BYTES + message.readInt32LE(4);

const METADATA_VERSION_5 = 4;
const PLACE_BYTES = 24;

/** Where the header, field 2 of the root table, starts in the FlatBuffer of a message. */
function headerIn(message: Buffer): number {
  const root = message.readUInt32LE(0);
  const field = root + message.readUInt16LE(root - message.readInt32LE(root) + 8);
  return field + message.readUInt32LE(field);
}

/**
 * The footer of an Arrow file, which lists its record batches and repeats the schema. Flechette writes one only for a
 * table that is whole in memory. All offsets in a FlatBuffer are relative, so the schema's message is appended as it is.
 */
export function arrowFooter(schemaMessage: Buffer, places: readonly BatchPlace[]): Buffer {
  const [vtable, table, dictionaries, batches] = [4, 16, 36, 44];
  const schema = schemaMessage.subarray(PREFIX_BYTES);
  const footer = Buffer.alloc(batches + 4 + PLACE_BYTES * places.length);
  const point = (from: number, to: number): number => footer.writeUInt32LE(to - from, from);

  point(0, table);
  // The sizes of the vtable and the table, and where the version, schema, dictionaries and batches lie in the table.
  [12, 20, 16, 4, 8, 12].forEach((value, i) => footer.writeUInt16LE(value, vtable + 2 * i));
  footer.writeInt32LE(table - vtable, table);
  point(table + 4, footer.length + headerIn(schema));
  point(table + 8, dictionaries);
  point(table + 12, batches);
  footer.writeInt16LE(METADATA_VERSION_5, table + 16);
  footer.writeUInt32LE(places.length, batches);
  places.forEach(({ offset, metadataBytes, bodyBytes }, batch) => {
    const start = batches + 4 + PLACE_BYTES * batch;
    footer.writeBigInt64LE(BigInt(offset), start);
    footer.writeInt32LE(metadataBytes, start + 8);
    footer.writeBigInt64LE(BigInt(bodyBytes), start + 16);
  });
  return Buffer.concat([footer, schema]);
}
