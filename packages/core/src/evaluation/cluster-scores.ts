import { louvainClusters } from '../clustering/louvain.js';
import { indicesUpTo, rowOf, takeRows, type Matrix } from '../matrix.js';
import { fuzzyGraph, GRAPH_NEIGHBOURS } from '../neighbours/fuzzy-graph.js';
import { Random } from '../random.js';
import { agreementOf, type Agreement } from './agreement.js';
import type { ScoredCells } from './scored-cells.js';
import { neighboursOfRows, type Search } from './search.js';

/** Up to 2, as in scIB. Modularity splits large groups, so a few broad types need the lowest ones. */
const RESOLUTIONS = [0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1, 1.5, 2];

/** The graph's search compares every cell with every other. */
export const MOST_CLUSTERED_CELLS = 50_000;

function compareRows(points: Matrix, a: number, b: number): number {
  const [first, second] = [rowOf(points, a), rowOf(points, b)];
  const column = first.findIndex((value, c) => value !== second[c]);
  return column < 0 ? 0 : first[column] - second[column];
}

/**
 * The best NMI and the best ARI that a clustering of the neighbour graph reaches against the labels. Above `sample`
 * cells a uniform sample is clustered, since one that favoured rare labels would shift both measures.
 */
export async function scoreClusters(
  search: Search,
  { points, labels }: ScoredCells,
  sample: number,
  seed: number,
): Promise<Agreement> {
  const random = new Random(seed, 'clusters');
  // Louvain's result depends on the order of the nodes, so that order must not come from the file.
  const sorted = random
    .sample(points.rows, Math.min(sample, MOST_CLUSTERED_CELLS))
    .sort((a, b) => compareRows(points, a, b));
  const rows = random.permutation(sorted.length).map((place) => sorted[place]);
  const neighbours = await neighboursOfRows(search, takeRows(points, rows), indicesUpTo(rows.length), GRAPH_NEIGHBOURS);
  const truth = rows.map((row) => labels.codes[row]);
  const clusterings = await louvainClusters(fuzzyGraph(neighbours), RESOLUTIONS, random, search.signal);
  const agreements = clusterings.map((clusters) => agreementOf(truth, clusters));
  return { nmi: Math.max(...agreements.map(({ nmi }) => nmi)), ari: Math.max(...agreements.map(({ ari }) => ari)) };
}
