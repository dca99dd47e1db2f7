import { defineStage, figureOf, listSome, plotVariance, plural, type Review, type Section } from '@unbatch/core';
import { z } from 'zod';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import type { RigidAlignment } from '../published/results.js';
import { reportColourings } from './colourings.js';
import { diagnosticSections } from './diagnostic-sections.js';
import { embeddingFigure } from './embedding.js';
import { filterSection, type FilteredResults } from './filter-section.js';
import { panelSection, rigidSection, type PanelResults } from './panel-sections.js';
import { measuresOf, verdictOf } from './verdict.js';

/** Together these hold a report under 3 MB, however many cells there are. */
const REPORT_POINTS = 5000;
const REPORT_COMPONENTS = 30;

interface Reviewable extends FilteredResults, Omit<PanelResults, 'batches'> {
  readonly alignment?: { readonly method: string; readonly reference: string; readonly within?: string };
  readonly diagnostics?: Diagnostics;
}

function cellSection(results: Reviewable, seed: number): Section {
  const available = Math.min(REPORT_COMPONENTS, (results.pca?.scores ?? results.embedding)?.columns ?? 0);
  const components = Array.from({ length: available }, (_, column) => column + 1);
  const options = { components, points: REPORT_POINTS, seed };
  return {
    title: 'Before and after',
    blocks: available > 0 ? [embeddingFigure(results, reportColourings(results), options)] : [],
  };
}

function subtitleOf({ cells, batches, alignment }: Reviewable): string {
  const names = listSome(
    batches.map(({ name }) => name),
    4,
  );
  const data = `${plural(cells.numRows(), 'cell')} in ${plural(batches.length, 'batch')} (${names})`;
  if (!alignment) return data;
  const how = alignment.within ? `within each ${alignment.within}` : `to ${alignment.reference}`;
  return `${data}, aligned ${how} by the ${alignment.method} method`;
}

export const review = defineStage({
  name: 'review',
  description: 'Gives a verdict on the correction, with plots and tables of whatever earlier stages found, for report.',
  options: z.object({}),
  needs: ['cells', 'batches'],
  gives: ['review'],
  run(results: Reviewable, _options, { seed }): { review: Review } {
    const { diagnostics, alignment, pca } = results;
    const sections = [
      cellSection(results, seed),
      ...(diagnostics ? diagnosticSections(diagnostics) : []),
      panelSection(results),
      ...(alignment?.method === 'rigid' ? [rigidSection(results, alignment as RigidAlignment)] : []),
      {
        title: 'Variance explained',
        blocks: pca?.varianceExplained ? [figureOf('variance', plotVariance(pca.varianceExplained))] : [],
      },
      filterSection(results),
    ];
    const [verdict, measures] = [verdictOf(diagnostics), diagnostics ? measuresOf(diagnostics) : []];
    return { review: { title: 'Batch correction report', subtitle: subtitleOf(results), verdict, measures, sections } };
  },
});
