import {
  indicesWhere,
  kMeans,
  nearestCentres,
  placesByGroup,
  Random,
  rowOf,
  sumByGroup,
  takeRows,
  zeroMatrix,
  type CellModel,
  type ClusterProfiles,
  type Matrix,
  type SparseMatrix,
} from '@unbatch/core';
import { BOUNDS, RECOGNITION, TUNING_OF } from '../tuning.js';

/** The centres of clusters that each hold enough of the points for a profile. There must be enough for one. */
export function profileCentres(points: Matrix, random: Random): Matrix {
  const count = Math.min(
    Math.sqrt(points.rows / RECOGNITION.cellsPerSquaredCluster),
    points.rows / TUNING_OF.auto.matching.cellsPerLandmark,
  );
  const { centres } = kMeans(points, Math.max(1, Math.round(count)), random);
  const sizes = new Int32Array(centres.rows);
  for (const cluster of nearestCentres(points, centres).clusters) sizes[cluster]++;
  return takeRows(
    centres,
    indicesWhere(centres.rows, (cluster) => sizes[cluster] >= RECOGNITION.leastClusterCells),
  );
}

/** Sets a cluster's means from its sums and squares, and adds its part to each gene's scatter and level. */
function addCluster(
  byGene: Float64Array,
  size: number,
  means: Float32Array,
  within: Float64Array,
  levels: Float64Array,
): void {
  for (let gene = 0; gene < means.length; gene++) {
    const mean = (means[gene] = Math.fround(byGene[2 * gene] / size));
    within[gene] += byGene[2 * gene + 1] - size * mean * mean;
    levels[gene] += (size - 1) * mean;
  }
}

/** The profiles of clusters from 0 up to `count`, none of them empty. There are none of scaled values, which go below 0. */
export async function profilesOf(
  expression: SparseMatrix,
  clusterOfCell: Int32Array,
  count: number,
): Promise<ClusterProfiles | undefined> {
  const { geneCount } = expression;
  const members = placesByGroup(clusterOfCell, count);
  const sizes = Float32Array.from(members, ({ length }) => length);
  const [means, within, levels] = [
    zeroMatrix(count, geneCount),
    new Float64Array(geneCount),
    new Float64Array(geneCount),
  ];
  let least = 0;
  await sumByGroup(expression, members, ({ byGene, range }, cluster) => {
    least = Math.min(least, range[0]);
    addCluster(byGene, sizes[cluster], rowOf(means, cluster), within, levels);
  });
  if (least < 0) return undefined;
  const dispersions = new Float32Array(
    levels.map((level, gene) => (level > 0 ? Math.max(0, within[gene]) / level : 0)),
  );
  return { means, sizes, dispersions };
}

/** The profiles of clusters of the corrected cells, from the ascending rows that were `sketched`: those keep rare types. */
export async function referenceProfiles(
  { expression, embedding }: { readonly expression: SparseMatrix; readonly embedding: Matrix },
  sketched: Int32Array,
  seed: number,
): Promise<CellModel['profiles']> {
  if (sketched.length < RECOGNITION.leastClusterCells) return undefined;
  const random = new Random(seed, 'profiles');
  const rows = random.sample(sketched.length, BOUNDS.profiledCells).map((place) => sketched[place]);
  const points = takeRows(embedding, rows);
  const centres = profileCentres(points, random);
  const { clusters } = nearestCentres(points, centres);
  const profiles = await profilesOf(expression.selectCells(rows), clusters, centres.rows);
  return profiles && { ...profiles, centres };
}
