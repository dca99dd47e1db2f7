import type { Convergence, Table } from '@unbatch/core';
import type { Alignment } from '../field/alignment.js';

/** One row of the table of clusters and batches. */
export interface ClusterRow {
  readonly cluster: number;
  readonly batch: string;
  readonly cells: number;
  /** Of the batch's cells. */
  readonly share: number;
  /** The mean of -ln p from the Shapiro-Wilk test: lower is more Gaussian. Null where the cells are too few. */
  readonly shapiro: number | null;
  /** The profile with the largest total weight in the cluster. */
  readonly profile: string | null;
  /** Once anchors are chosen: whether these cells are one, and why or why not. */
  readonly anchor?: boolean;
  readonly reason?: string;
}

/** An Arquero table of `ClusterRow`s. */
export type ClusterTable = Table;

/** How one batch is to be moved: onto which batch, and by which clusters. */
export interface AnchorPlan {
  readonly batch: string;
  readonly reference: string;
  readonly clusters: readonly number[];
}

export interface Anchors {
  /** The batch that stays where it is; with `within`, that of the first condition. */
  readonly reference: string;
  /** In the order in which the batches move. */
  readonly plans: readonly AnchorPlan[];
}

/** The cells of one anchor in one batch that trimming left. */
export interface AnchorCells {
  readonly batch: string;
  readonly cluster: number;
  /** Their rows, for components 1-2, 3-4 and so on. */
  readonly pairs: readonly Int32Array[];
}

/** The motion x -> x R(angle) - shift of one batch in one pair of components, where R turns anticlockwise. */
export interface PairMotion extends Convergence {
  /** From 1. The last of an odd number stands alone, and is only shifted. */
  readonly components: readonly number[];
  /** In degrees. */
  readonly angle: number;
  readonly shift: readonly number[];
  /** The divergence before any motion. `trace` starts after the best plain shift. */
  readonly before: number;
}

export interface BatchMotion {
  readonly batch: string;
  readonly reference: string;
  readonly anchors: readonly number[];
  /** For each two anchors, the angle between the shifts that they ask for. A wide one signals a bad anchor. */
  readonly anchorAngles: readonly { readonly anchors: readonly [number, number]; readonly degrees: number }[];
  readonly pairs: readonly PairMotion[];
}

export interface RigidAlignment extends Alignment {
  readonly method: 'rigid';
  /** One for each batch that moved. */
  readonly motions: readonly BatchMotion[];
}
