import { InputError, plural } from '@unbatch/core';

/** Where a value was written. */
export interface Place {
  /** `file:line:column`, or the words on the command line. */
  readonly label: string;
  /** Sorts problems as their places come in the file. */
  readonly order: number;
  /** What its paths are relative to. */
  readonly folder: string;
}

/** More than these mean that the file is not a pipeline at all. */
const MOST_SHOWN = 50;

/** Gathers all that is wrong with a pipeline, to be told at once. */
export class Problems {
  /** By text, since an alias repeats a value and so its problems. */
  readonly #found = new Map<string, number>();
  #count = 0;

  constructor(private readonly file: string) {}

  /** How often `add` was called. */
  get count(): number {
    return this.#count;
  }

  add({ label, order }: Place, message: string): undefined {
    if (this.#found.size <= MOST_SHOWN) this.#found.set(`${label}: ${message.replaceAll('\n', '\n  ')}`, order);
    this.#count++;
  }

  throwIfAny(): void {
    const lines = [...this.#found].sort((a, b) => a[1] - b[1]).map(([line]) => line);
    if (lines.length === 0) return;
    const more = lines.length > MOST_SHOWN ? ['The others are not shown.'] : [];
    throw new InputError(
      `${this.file} has ${more.length > 0 ? `over ${MOST_SHOWN} problems` : plural(lines.length, 'problem')}. Nothing was run.`,
      ...lines.slice(0, MOST_SHOWN),
      ...more,
    );
  }
}
