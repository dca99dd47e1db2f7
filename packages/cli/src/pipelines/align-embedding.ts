import { pipeline, type Matrix, type RunOptions, type RunSummary } from '@unbatch/core';
import { align, type Alignment } from '@unbatch/dmatch';
import { fromEmbedding, type DenseInput } from '@unbatch/io';

export interface AlignEmbeddingOptions extends Omit<RunOptions, 'cache' | 'command'> {
  /** The batch that stays where it is (default: the largest). */
  readonly reference?: string | number;
  /** The condition of each cell. Cells are then aligned only with others of their condition. */
  readonly within?: ArrayLike<string | number>;
}

/** Aligns an embedding that was computed elsewhere. Cells are in rows, in any order, and come back in that order. */
export async function alignEmbedding(
  scores: DenseInput,
  batches: ArrayLike<string | number>,
  { reference, within, ...settings }: AlignEmbeddingOptions = {},
): Promise<{ embedding: Matrix; alignment: Alignment; summary: RunSummary }> {
  const { embedding, alignment, summary } = await pipeline()
    .use(fromEmbedding(scores, batches, { columns: within && { within } }))
    .use(align({ reference: reference?.toString(), within: within && 'within' }))
    .run(settings);
  return { embedding, alignment, summary };
}
