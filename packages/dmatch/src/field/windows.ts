import type { KMeans, Matrix, Members, SoftClusters } from '@unbatch/core';
import { LEAST_SQUARED_RADIUS } from './numbers.js';

/** Soft clusters whose temperature is a softness times s². */
export interface Windows extends SoftClusters {
  /** s², the mean squared distance to the nearest centre. */
  readonly squaredRadius: number;
}

/** `unit` is the spread of the data, which is 1 inside a fit. */
export function windowsOf({ centres, meanSquaredDistance }: KMeans, softness: number, unit: number = 1): Windows {
  const squaredRadius = Math.max(LEAST_SQUARED_RADIUS * unit ** 2, meanSquaredDistance);
  return { centres, squaredRadius, temperature: softness * squaredRadius };
}

/** The members of several windows, each once, with the sum of its shares. Each window's are times its factor. */
export function joinedMembers(parts: readonly Members[], factors?: Float64Array): Members {
  const filled = parts.filter(({ rows }) => rows.length > 0);
  const first = Math.min(...filled.map(({ rows }) => rows[0]));
  const sums = new Float32Array(Math.max(0, ...filled.map(({ rows }) => rows[rows.length - 1] - first + 1)));
  parts.forEach(({ rows, shares }, part) => {
    const factor = factors?.[part] ?? 1;
    for (let i = 0; i < rows.length; i++) sums[rows[i] - first] += factor * shares[i];
  });
  const rows = new Int32Array(sums.length);
  let count = 0;
  for (let place = 0; place < sums.length; place++) {
    const sum = sums[place];
    rows[count] = first + place;
    sums[count] = sum;
    count += +(sum > 0);
  }
  return { rows: rows.subarray(0, count), shares: sums.subarray(0, count) };
}

/** Adds `factor` times the vector to each member's row of `sums`, by its share. */
export function addToMembers(sums: Matrix, { rows, shares }: Members, vector: ArrayLike<number>, factor: number): void {
  const { columns, values } = sums;
  for (let i = 0; i < rows.length; i++) {
    const share = factor * shares[i];
    for (let c = 0, p = rows[i] * columns; c < vector.length; c++, p++) values[p] += share * vector[c];
  }
}
