import { formatBytes, InputError } from '@unbatch/core';

const NEWLINE = 10;
const PIECE_BYTES = 1 << 20;
const LONGEST_LINE_BYTES = 1 << 28;

/** Whole lines, in parts that are to be laid end to end. The last byte is a newline. */
export interface Piece {
  readonly parts: readonly Buffer[];
  readonly length: number;
}

/** Hands out a stream's first lines one at a time, and then the rest in pieces for the kernels. */
export class LineReader {
  /** How many lines `line` has given. */
  lineCount = 0;
  readonly #source: AsyncGenerator<Buffer, void>;
  readonly #path: string;
  #unread?: Buffer;

  constructor(source: AsyncGenerator<Buffer, void>, path: string) {
    this.#source = source;
    this.#path = path;
  }

  /** The next line without its line end, or undefined after the last. */
  async line(): Promise<string | undefined> {
    const piece = await this.#take(0, (chunk) => chunk.indexOf(NEWLINE));
    if (!piece) return undefined;
    this.lineCount++;
    return Buffer.concat(piece.parts)
      .toString('utf8', 0, piece.length - 1)
      .replace(/\r$/, '');
  }

  /** The next line, which stays to be read again. */
  async peek(): Promise<string | undefined> {
    const line = await this.line();
    if (line === undefined) return undefined;
    this.lineCount--;
    this.#unread = Buffer.concat([Buffer.from(`${line}\n`), this.#unread ?? Buffer.alloc(0)]);
    return line;
  }

  async *pieces(): AsyncGenerator<Piece> {
    for (let piece; (piece = await this.#take(PIECE_BYTES, (chunk) => chunk.lastIndexOf(NEWLINE)));) yield piece;
  }

  async close(): Promise<void> {
    await this.#source.return(undefined);
  }

  async #take(leastBytes: number, findEnd: (chunk: Buffer) => number): Promise<Piece | undefined> {
    const parts: Buffer[] = [];
    let length = 0;
    for (;;) {
      const chunk = this.#unread ?? (await this.#source.next()).value;
      this.#unread = undefined;
      if (!chunk) break;
      const end = length + chunk.length >= leastBytes ? findEnd(chunk) + 1 : 0;
      if (end > 0) {
        if (end < chunk.length) this.#unread = chunk.subarray(end);
        return { parts: [...parts, chunk.subarray(0, end)], length: length + end };
      }
      parts.push(chunk);
      length += chunk.length;
      if (length > LONGEST_LINE_BYTES) {
        throw new InputError(
          `${this.#path} has a line longer than ${formatBytes(LONGEST_LINE_BYTES)}.`,
          'Check that it is a text file. For this many cells, use Matrix Market.',
        );
      }
    }
    if (length === 0) return undefined;
    return parts.at(-1)?.at(-1) === NEWLINE
      ? { parts, length }
      : { parts: [...parts, Buffer.of(NEWLINE)], length: length + 1 };
  }
}

/** Gives `read` the lines of a stream, and closes the stream afterwards. */
export async function withLines<Result>(
  source: AsyncGenerator<Buffer, void>,
  path: string,
  read: (lines: LineReader) => Promise<Result>,
): Promise<Result> {
  const lines = new LineReader(source, path);
  try {
    return await read(lines);
  } finally {
    await lines.close();
  }
}
