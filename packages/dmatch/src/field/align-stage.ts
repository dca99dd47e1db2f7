import {
  defineStage,
  listSome,
  rowOf,
  takeRows,
  type Cells,
  type Matrix,
  type Pca,
  type StageContext,
} from '@unbatch/core';
import { z } from 'zod';
import { alignField, type FieldAlignment } from './align-field.js';
import { alignmentGroups, groupingOptions } from './within.js';

export interface Alignment {
  readonly method: 'field' | 'rigid';
  /** The batch that stayed where it was; with `within`, that of the first condition. */
  readonly reference: string;
  /** The column of the cell table whose values were aligned apart. */
  readonly within?: string;
  /** For each cell, from 0 to 1: how much shared evidence stood behind its move. */
  readonly evidence?: Float32Array;
}

/** Aligns each part of the rows on its own, and puts the results together. Parts must cover every row. */
export async function alignInParts<Part extends { readonly rows: Int32Array }>(
  scores: Matrix,
  parts: readonly Part[],
  { progress }: Pick<StageContext, 'progress'>,
  alignPart: (scores: Matrix, part: Part, onProgress: (fraction: number) => void) => Promise<FieldAlignment>,
): Promise<Pick<FieldAlignment, 'embedding' | 'evidence'>> {
  if (parts.length === 1) return alignPart(scores, parts[0], progress);
  const embedding = { ...scores, values: new Float32Array(scores.values.length) };
  const evidence = new Float32Array(scores.rows);
  for (const [done, part] of parts.entries()) {
    const aligned = await alignPart(takeRows(scores, part.rows), part, (fraction) =>
      progress((done + fraction) / parts.length),
    );
    part.rows.forEach((cell, row) => {
      embedding.values.set(rowOf(aligned.embedding, row), cell * scores.columns);
      evidence[cell] = aligned.evidence[row];
    });
  }
  return { embedding, evidence };
}

export function warnOfPlainShifts(names: readonly string[], { warn }: Pick<StageContext, 'warn'>): void {
  if (names.length === 0) return;
  warn(
    `${listSome(names)}: too few cells to match cell types, so all were moved by one shift. ` +
      'If the batch holds other types than the rest, leave it out.',
  );
}

export const align = defineStage({
  name: 'align',
  description: 'Moves each batch onto the others by a smooth field, learnt from the cell types that they share.',
  options: z.object(groupingOptions),
  needs: ['cells', 'batches', 'pca'],
  gives: ['embedding', 'alignment'],
  async run(
    results: Cells & { pca: Pick<Pca, 'scores'>; panelClusters?: Int32Array },
    options,
    context,
  ): Promise<{ embedding: Matrix; alignment: Alignment }> {
    const { batches, panelClusters } = results;
    const groups = alignmentGroups(results, options);
    const { embedding, evidence } = await alignInParts(
      results.pca.scores,
      groups,
      context,
      async (scores, group, onProgress) => {
        const { condition, rows, batchOfCell, reference } = group;
        context.note(
          `${condition === undefined ? '' : `within ${condition}: `}${batches[reference].name} stays where it is`,
        );
        const sharedClusters = panelClusters && rows.map((row) => panelClusters[row]);
        const { seed, signal } = context;
        const aligned = await alignField(scores, batchOfCell, { reference, sharedClusters, seed, signal, onProgress });
        warnOfPlainShifts(
          aligned.plainlyShifted.map((batch) => batches[batch].name),
          context,
        );
        return aligned;
      },
    );
    const references = groups.map(({ reference }) => batches[reference].name);
    const alignment = { method: 'field', reference: references[0], within: options.within } as const;
    context.record({ alignment: { ...alignment, references } });
    return { embedding, alignment: { ...alignment, evidence } };
  },
});
