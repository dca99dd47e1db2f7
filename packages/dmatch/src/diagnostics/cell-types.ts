import { dot, indicesUpTo, placesByGroup, rowOf, type Matrix } from '@unbatch/core';
import { difference, TINY } from '../field/numbers.js';
import { VERDICT } from '../tuning.js';

/** Numbers the clusters so that those with no gap between them, such as the stretches of a trajectory, share a number. */
export function typesOfClusters(points: Matrix, clusterOfPoint: Int32Array, centres: Matrix): Int32Array {
  const members = placesByGroup(clusterOfPoint, centres.rows);
  const varianceAlong = (line: Float64Array, cluster: number): number => {
    const middle = dot(rowOf(centres, cluster), line);
    const squares = members[cluster].reduce((sum, row) => sum + (dot(rowOf(points, row), line) - middle) ** 2, 0);
    return squares / Math.max(1, members[cluster].length);
  };
  let types = indicesUpTo(centres.rows);
  for (let a = 1; a < centres.rows; a++) {
    for (let b = 0; b < a; b++) {
      if (types[a] === types[b]) continue;
      const way = difference(Float64Array.from(rowOf(centres, a)), rowOf(centres, b));
      const squaredLength = dot(way, way);
      // In units of the distance between the two.
      const line = way.map((value) => value / (squaredLength || TINY));
      const [kept, gone] = [types[b], types[a]];
      if ((VERDICT.unbroken * (varianceAlong(line, a) + varianceAlong(line, b))) / 2 > 1) {
        types = types.map((type) => (type === gone ? kept : type));
      }
    }
  }
  return types;
}
