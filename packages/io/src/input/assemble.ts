import {
  formatCount,
  InputError,
  listSome,
  plural,
  SparseMatrix,
  statisticsOf,
  tableOf,
  type Dataset,
  type Engine,
  type StageContext,
  type ValueKind,
  type ValueRange,
} from '@unbatch/core';
import type { ParsedBatch } from './parsed.js';

export interface NamedBatch extends ParsedBatch {
  readonly name: string;
}

/** Batches that share less than this of the shortest gene list name their genes in different ways. */
const LEAST_SHARED_GENES = 0.1;
/** No logarithm of an expression value comes near this, and the top of any linear scale is far above it. */
const LARGEST_LOG_VALUE = 30;

function sharedGenes(batches: readonly NamedBatch[]): string[] {
  let shared = [...new Set(batches[0].geneNames)];
  for (const batch of batches.slice(1)) {
    const own = new Set(batch.geneNames);
    const most = Math.min(own.size, shared.length);
    shared = shared.filter((gene) => own.has(gene));
    if (shared.length === 0 || shared.length < LEAST_SHARED_GENES * most) {
      throw new InputError(
        `${batch.source} and ${batches[0].source} share only ${formatCount(shared.length)} of ${plural(most, 'gene')}.`,
        [batch, batches[0]]
          .map(({ source, geneNames }) => `${source} has names like ${listSome(geneNames.slice(0, 2))}`)
          .join('; ') + '.',
        'Export both with the same kind of gene name.',
      );
    }
  }
  return shared;
}

function kindOf({ least, most, hasFractions }: ValueRange, source: string): ValueKind {
  if (least < 0) throw new InputError(`${source} has negative values.`, 'Give counts, or pass --values log.');
  return !hasFractions ? 'counts' : most < LARGEST_LOG_VALUE ? 'log' : 'linear';
}

/** Matches genes by name and stacks the batches. */
export async function assemble(
  parsed: readonly NamedBatch[],
  values: ValueKind | 'auto',
  engine: Engine,
  context: StageContext,
): Promise<Dataset> {
  const geneNames = sharedGenes(parsed);
  const columns = new Map(geneNames.map((gene, column) => [gene, column]));
  const stacked = parsed.map(({ stored, geneNames }) => ({
    stored,
    columnOfGene: Int32Array.from(geneNames, (gene) => columns.get(gene) ?? -1),
  }));
  const counts = SparseMatrix.stack(engine, stacked, geneNames.length);
  const statistics = await statisticsOf(
    counts,
    geneNames.map((gene) => Number(/^mt-/i.test(gene))),
  );
  const batches = parsed.map(({ name, source, stored }, batch) => {
    const kind = values === 'auto' ? kindOf(statistics.batches[batch], source) : values;
    context.note(`${name}: ${plural(stored.cellCount, 'cell')}, ${plural(stored.geneCount, 'gene')}, ${kind}`);
    return { name, values: kind };
  });
  const { total, detected, weightedTotal } = statistics.cells;
  const cells = tableOf({
    index: new Int32Array(counts.cellCount).map((_, index) => index),
    id: parsed.flatMap(({ name, cellNames }) => cellNames.map((cell) => `${name}_${cell}`)),
    cell: parsed.flatMap(({ cellNames }) => cellNames),
    batch: parsed.flatMap(({ name, cellNames }) => cellNames.map(() => name)),
    total,
    detected,
    mitochondrial_share: weightedTotal.map((mitochondrial, cell) => mitochondrial / (total[cell] || 1)),
  });
  const genes = tableOf({
    index: Int32Array.from(geneNames.keys()),
    gene: geneNames,
    detected: statistics.genes.detected,
  });
  return { counts, cells, genes, batches };
}
