import { sumOf } from '@unbatch/core';
import { difference, rounded } from '../field/numbers.js';
import { BOUNDS, VERDICT } from '../tuning.js';
import type { BatchDiagnostics, Diagnostics, OneBatchGroup } from './diagnostics.js';
import type { Finding } from './examine.js';
import { leadingGenes, type GeneSpace } from './gene-effects.js';
import type { Mixing } from './neighbourhoods.js';
import { Tally } from './tally.js';

function byCluster(findings: readonly Finding[], ...kinds: ('shared' | 'alone')[]): Tally[] {
  return findings[0].shared.map((_, cluster) =>
    Tally.sum(findings.flatMap((finding) => kinds.map((kind) => finding[kind][cluster]))),
  );
}

export function totalOf(findings: readonly Finding[]): Tally {
  return Tally.sum(findings.flatMap(({ shared, alone }) => [...shared, ...alone]));
}

/** The mean over all shared cells. */
function meanOf(findings: readonly Finding[], measure: keyof Mixing): number | null {
  let [cells, sum] = [0, 0];
  for (const { mixing, shared } of findings) {
    const weight = mixing ? Tally.sum(shared).cells : 0;
    cells += weight;
    sum += weight * (mixing?.[measure] ?? 0);
  }
  return cells === 0 ? null : rounded(sum / cells);
}

/** The mixing of all batches of one key. */
export function keyMixing(
  findings: readonly Finding[],
): Pick<Diagnostics, 'mixingBefore' | 'mixingAfter' | 'cellsLeftOut'> {
  const leftOut = findings.map(({ mixing, part, alone }) => (mixing ? Tally.sum(alone).cells : part.rows.length));
  return { ...meanMixing(findings), cellsLeftOut: sumOf(leftOut) };
}

function meanMixing(findings: readonly Finding[]): Pick<Diagnostics, 'mixingBefore' | 'mixingAfter'> {
  return { mixingBefore: meanOf(findings, 'before'), mixingAfter: meanOf(findings, 'after') };
}

/** The mixing of one batch, from the findings of its parts. */
export function batchMixing(
  findings: readonly Finding[],
): Pick<BatchDiagnostics, 'mixingBefore' | 'mixingAfter' | 'mixingInClusters'> {
  const mixingInClusters = meanOf(findings, 'inClusters');
  return { ...meanMixing(findings), ...(mixingInClusters !== null && { mixingInClusters }) };
}

/** From the findings of a batch's parts, of which there is at least one. */
export function summarizeBatch(name: string, findings: readonly Finding[], genes?: GeneSpace): BatchDiagnostics {
  const total = totalOf(findings);
  const { cells } = total;
  const removed = (tally: Tally): Float64Array => difference(tally.mean('before'), tally.mean('after'));
  const kept = findings.reduce((sum, { part, neighboursKept }) => sum + part.rows.length * neighboursKept, 0);
  return {
    name,
    cells,
    ...batchMixing(findings),
    neighboursKept: rounded(kept / cells),
    moved: rounded(total.moved / cells),
    evidence: rounded(total.evidence / cells),
    oneBatchShare: rounded(Tally.sum(byCluster(findings, 'alone')).cells / cells),
    genes: leadingGenes(genes, removed(total), BOUNDS.genesOfBatch, 'either'),
    clusters: byCluster(findings, 'shared', 'alone').flatMap((tally, cluster) => {
      if (tally.cells < VERDICT.leastCells) return [];
      const effects = leadingGenes(genes, removed(tally), BOUNDS.genesOfCluster, 'either');
      return { cluster: cluster + 1, cells: tally.cells, moved: rounded(tally.moved / tally.cells), genes: effects };
    }),
  };
}

export function oneBatchGroupsOf(
  batch: string,
  findings: readonly Finding[],
  everyone: Tally,
  genes?: GeneSpace,
): OneBatchGroup[] {
  return byCluster(findings, 'alone').flatMap((group, cluster) => {
    if (group.cells === 0) return [];
    const contrast = difference(group.mean('after'), everyone.without(group).mean('after'));
    return {
      batch,
      cluster: cluster + 1,
      cells: group.cells,
      markers: leadingGenes(genes, contrast, BOUNDS.genesOfGroup, 'up'),
    };
  });
}
