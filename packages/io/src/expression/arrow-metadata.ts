// Two FlatBuffers of the Arrow format, laid out by hand. Flechette encodes only a table that is whole in memory, and
// with thousands of columns it takes longer over a record batch than working out the values does.

/** Where a record batch lies in the file. */
export interface BatchPlace {
  readonly offset: number;
  readonly metadataBytes: number;
  readonly bodyBytes: number;
}

/** A message is a marker, the length of its FlatBuffer, the FlatBuffer and then its body. */
const PREFIX_BYTES = 8;
const METADATA_VERSION_5 = 4;
const RECORD_BATCH_HEADER = 3;

export const padded = (bytes: number): number => 8 * Math.ceil(bytes / 8);

class FlatBuffer {
  readonly bytes: Buffer;

  constructor(size: number, root: number) {
    this.bytes = Buffer.alloc(size);
    this.point(0, root);
  }

  point(from: number, to: number): void {
    this.bytes.writeUInt32LE(to - from, from);
  }

  /** Starts a table of 20 bytes. The 12 before it say where in it each of its fields lies. */
  table(at: number, fields: readonly number[]): void {
    [4 + 2 * fields.length, 20, ...fields].forEach((value, i) => this.bytes.writeUInt16LE(value, at - 12 + 2 * i));
    this.bytes.writeInt32LE(12, at);
  }

  /** Little-endian 64-bit integers, end to end. */
  longs(at: number, values: readonly number[]): void {
    values.forEach((value, i) => this.bytes.writeUIntLE(value, at + 8 * i, 6));
  }

  /** A vector of structs, each of `width` such integers, to which the field at `from` points. */
  structs(from: number, at: number, width: number, values: readonly number[]): void {
    this.point(from, at);
    this.bytes.writeUInt32LE(values.length / width, at);
    this.longs(at + 4, values);
  }
}

/**
 * All of a record batch's message but its body, for columns without missing values. `columns` has the bytes of each
 * column's buffers, which lie in the body one after another, each padded to a multiple of eight.
 */
export function recordBatchMetadata(rows: number, columns: readonly (readonly number[])[]): Buffer {
  const regions: number[] = [];
  let bodyBytes = 0;
  for (const buffers of columns) {
    // The first buffer marks missing values, and may be empty.
    for (const bytes of [0, ...buffers]) {
      regions.push(bodyBytes, bytes);
      bodyBytes += padded(bytes);
    }
  }
  const [message, batch, nodes] = [16, 48, 68];
  const buffers = nodes + 8 + 16 * columns.length;
  const flat = new FlatBuffer(buffers + 4 + 8 * regions.length, message);
  // Message: version, header type, header, body length.
  flat.table(message, [16, 18, 4, 8]);
  flat.bytes.writeInt16LE(METADATA_VERSION_5, message + 16);
  flat.bytes[message + 18] = RECORD_BATCH_HEADER;
  flat.point(message + 4, batch);
  flat.longs(message + 8, [bodyBytes]);
  // RecordBatch: length, each column's length and missing values, buffers.
  flat.table(batch, [8, 4, 16]);
  flat.longs(batch + 8, [rows]);
  const lengths = Array.from({ length: 2 * columns.length }, (_, i) => (i % 2 ? 0 : rows));
  flat.structs(batch + 4, nodes, 2, lengths);
  flat.structs(batch + 16, buffers, 2, regions);

  const prefix = Buffer.alloc(PREFIX_BYTES, 0xff);
  prefix.writeInt32LE(flat.bytes.length, 4);
  return Buffer.concat([prefix, flat.bytes]);
}

/** The first message of a stream, which is its schema. */
export function schemaMessageOf(stream: Uint8Array): Buffer {
  const bytes = Buffer.from(stream);
  return bytes.subarray(0, PREFIX_BYTES + bytes.readInt32LE(4));
}

/** Where the header, field 2 of the root table, starts in the FlatBuffer of a message. */
function headerIn(message: Buffer): number {
  const root = message.readUInt32LE(0);
  const field = root + message.readUInt16LE(root - message.readInt32LE(root) + 8);
  return field + message.readUInt32LE(field);
}

/** Lists the record batches and repeats the schema. Offsets are relative, so the schema's message is appended as it is. */
export function arrowFooter(schemaMessage: Buffer, places: readonly BatchPlace[]): Buffer {
  const [footer, dictionaries, batches] = [16, 36, 44];
  const schema = schemaMessage.subarray(PREFIX_BYTES);
  const flat = new FlatBuffer(batches + 4 + 24 * places.length, footer);
  // Footer: version, schema, dictionaries, record batches.
  flat.table(footer, [16, 4, 8, 12]);
  flat.bytes.writeInt16LE(METADATA_VERSION_5, footer + 16);
  flat.point(footer + 4, flat.bytes.length + headerIn(schema));
  flat.structs(footer + 8, dictionaries, 3, []);
  const blocks = places.flatMap(({ offset, metadataBytes, bodyBytes }) => [offset, metadataBytes, bodyBytes]);
  flat.structs(footer + 12, batches, 3, blocks);
  return Buffer.concat([flat.bytes, schema]);
}
