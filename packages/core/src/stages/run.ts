import { availableParallelism } from 'node:os';
import { InputError } from '../errors.js';
import { KernelPool } from '../kernels/pool.js';
import { chooseBackend } from '../tensors.js';
import { VERSION } from '../version.js';
import type { ProgressEvent, RunSettings, RunSummary, StageContext } from './context.js';
import type { Stage } from './stage.js';

export interface RunOptions extends Partial<RunSettings> {
  readonly signal?: AbortSignal;
  readonly onProgress?: (event: ProgressEvent) => void;
  /** The words of the call, to be kept in the summary. */
  readonly command?: readonly string[];
}

/** Past this, the main thread cannot feed the workers, and each only adds memory. */
const MOST_DEFAULT_THREADS = 8;

function settingsOf(options: RunOptions): RunSettings {
  const { seed = 1, memory = 2 ** 30, backend = 'wasm' } = options;
  const { threads = Math.min(availableParallelism(), MOST_DEFAULT_THREADS) } = options;
  if (!Number.isSafeInteger(seed)) throw new InputError(`seed must be a whole number, not ${seed}.`);
  if (!(Number.isInteger(threads) && threads >= 1 && threads <= 256)) {
    throw new InputError(`threads must be a whole number from 1 to 256, not ${threads}.`);
  }
  if (!(memory >= 0)) throw new InputError(`memory must be a number of bytes, not ${memory}.`);
  return { seed, threads, memory, backend };
}

/** Runs stages in order and returns all that they gave, with the summary. No worker or temporary file outlives it. */
export async function runStages(stages: readonly Stage[], options: RunOptions): Promise<object> {
  const { signal = new AbortController().signal, onProgress, command } = options;
  const settings = settingsOf(options);
  const summary: RunSummary = { version: VERSION, command, settings, stages: [], notes: [], warnings: [] };
  const pool = new KernelPool(settings.threads, signal);
  const commits: (() => void | Promise<void>)[] = [];
  const cleanUps: (() => void | Promise<void>)[] = [];
  const contextOf = (stage: string): StageContext => {
    const teller = (type: 'note' | 'warning', messages: string[]) => (message: string) => {
      messages.push(message);
      onProgress?.({ type, stage, message });
    };
    return {
      ...settings,
      signal,
      summary,
      pool,
      progress: (fraction) => onProgress?.({ type: 'progress', stage, fraction }),
      note: teller('note', summary.notes),
      warn: teller('warning', summary.warnings),
      record: (facts) => void Object.assign(summary, facts),
      onSuccess: (commit) => void commits.push(commit),
      onEnd: (cleanUp) => void cleanUps.push(cleanUp),
    };
  };

  chooseBackend(settings.backend);
  try {
    for (const { definition, options } of stages) await definition.check?.(options, contextOf(definition.name));
    let results = {};
    for (const { definition, options } of stages) {
      const { name } = definition;
      await breathe(signal);
      onProgress?.({ type: 'start', stage: name });
      const start = performance.now();
      results = { ...results, ...((await definition.run(results as never, options, contextOf(name))) as object) };
      const seconds = Math.round(performance.now() - start) / 1000;
      summary.stages.push({ name, options, seconds });
      onProgress?.({ type: 'end', stage: name, seconds });
    }
    await breathe(signal);
    for (const commit of commits) await commit();
    return { ...results, summary };
  } finally {
    await pool.close();
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

/** Lets the event loop deliver signals and progress, and throws if the run was aborted. Call it within long loops. */
export async function breathe(signal?: AbortSignal): Promise<void> {
  await new Promise(setImmediate);
  signal?.throwIfAborted();
}
