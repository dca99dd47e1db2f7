import { centralRows, defineStage, sliceColumns, takeRows, type Matrix, type Pca } from '@unbatch/core';
import { z } from 'zod';
import { quantileOption, rowsByClusterAndBatch, sampleRows, type Membership } from './membership.js';
import type { AnchorCells, AnchorPlan, Anchors } from './results.js';

/** This many cells place an anchor's mean to within 1.5% of its spread. */
const MOST_ANCHOR_CELLS = 5000;

export interface TrimOptions extends Membership {
  readonly anchors: readonly AnchorPlan[];
  readonly quantile?: number;
  readonly seed?: number;
}

/** The central cells of each anchor in each batch, for each pair of components on its own. */
export function centralAnchorCells(scores: Matrix, options: TrimOptions): AnchorCells[] {
  const { batches, anchors, seed = 1 } = options;
  const quantile = quantileOption.parse(options.quantile);
  const isUsed = (batch: string, cluster: number): boolean =>
    anchors.some((plan) => [plan.batch, plan.reference].includes(batch) && plan.clusters.includes(cluster));
  return rowsByClusterAndBatch(options, scores.rows).flatMap((byBatch, place) =>
    batches.flatMap((batch, index) => {
      if (!isUsed(batch, place + 1)) return [];
      const rows = sampleRows(byBatch[index], MOST_ANCHOR_CELLS, seed);
      const cells = takeRows(scores, rows);
      const pairs = Array.from({ length: Math.ceil(scores.columns / 2) }, (_, pair) => {
        const plane = sliceColumns(cells, 2 * pair, Math.min(scores.columns, 2 * pair + 2));
        return centralRows(plane, { quantile }).map((row) => rows[row]);
      });
      return [{ batch, cluster: place + 1, pairs }];
    }),
  );
}

export const trimAnchors = defineStage({
  name: 'trim-anchors',
  description: 'Trims each anchor in each batch to its central cells, by a robust ellipse in each pair of components.',
  options: z.object({ quantile: quantileOption }),
  needs: ['pca', 'membership', 'anchors'],
  gives: ['anchorCells'],
  run(
    { pca, membership, anchors }: { pca: Pick<Pca, 'scores'>; membership: Membership; anchors: Anchors },
    { quantile },
    { seed },
  ): { anchorCells: AnchorCells[] } {
    return { anchorCells: centralAnchorCells(pca.scores, { ...membership, anchors: anchors.plans, quantile, seed }) };
  },
});
