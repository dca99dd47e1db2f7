import type { Engine, StoredMatrix } from '@unbatch/core';
import type { FileWatcher } from './bytes.js';

/** One batch as a reader found it. */
export interface ParsedBatch {
  /** The path to name in messages. */
  readonly source: string;
  readonly stored: StoredMatrix;
  readonly cellNames: readonly string[];
  readonly geneNames: readonly string[];
}

export interface ReadContext {
  readonly engine: Engine;
  readonly watcher: FileWatcher;
}
