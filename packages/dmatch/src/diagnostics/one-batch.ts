import { placesByGroup } from '@unbatch/core';

/** A cell is alone if other batches have fewer than this many cells around it for each of its own. */
const LEAST_COMPANY = 0.15;
/** A group has at least this many lone cells in one cluster, and enough that other batches would have had a few there. */
const LEAST_CELLS = 10;
const LEAST_EXPECTED_OTHERS = 8;
// Of a batch's cells in a cluster: fewer lone cells than the first share are the fringe of a shared type, and where
// more than the second are alone, the rest are the fringe of an unshared one.
const FRINGE_SHARE = 0.15;
const WHOLE_SHARE = 0.7;
/** Such a fringe is marked too, up to this much company. */
const FRINGE_COMPANY = 0.6;

/** Marks the cells of a part that form groups which the `otherCells` of its family lack. */
export function markOneBatchCells(company: Float32Array, clusterOfCell: Int32Array, otherCells: number): Uint8Array {
  const isAlone = new Uint8Array(company.length);
  const least = Math.max(LEAST_CELLS, (LEAST_EXPECTED_OTHERS * company.length) / otherCells);
  const clusterCount = clusterOfCell.reduce((most, cluster) => Math.max(most, cluster + 1), 0);
  for (const cells of placesByGroup(clusterOfCell, clusterCount)) {
    const alone = cells.filter((cell) => company[cell] < LEAST_COMPANY).length;
    if (alone < Math.max(least, FRINGE_SHARE * cells.length)) continue;
    const limit = alone > WHOLE_SHARE * cells.length ? FRINGE_COMPANY : LEAST_COMPANY;
    for (const cell of cells) if (company[cell] < limit) isAlone[cell] = 1;
  }
  return isAlone;
}
