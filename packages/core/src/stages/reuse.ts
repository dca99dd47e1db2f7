import type { StageContext } from './context.js';
import type { Stage } from './stage.js';

/** What a stage told and recorded, to be told again when its results are reused. */
export interface StageLog {
  readonly messages: { readonly type: 'note' | 'warning'; readonly message: string }[];
  readonly facts: Record<string, unknown>;
}

/** The state of a run after as many stages as there are logs. */
export interface Checkpoint {
  readonly results: object;
  readonly logs: readonly StageLog[];
}

export interface OpenCache {
  /** The furthest that an earlier run got with the same stages. */
  readonly found?: Checkpoint;
  /** Called after every stage that ran. The cache chooses what to keep. */
  offer(checkpoint: Checkpoint): Promise<void>;
}

/** Keeps the results of a pipeline's first stages between runs. `diskCache` makes one. */
export interface StageCache {
  readonly folder: string;
  /** @internal */
  open(stages: readonly Stage[], context: StageContext): Promise<OpenCache>;
}
