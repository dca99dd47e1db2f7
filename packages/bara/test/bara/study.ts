import { Random, rowOf, type Matrix64 } from '@unbatch/core';

export const rowsOf = (matrix: Matrix64) => Array.from({ length: matrix.rows }, (_, row) => [...rowOf(matrix, row)]);

export const largestGap = (a: number[][], b: number[][]) =>
  a.length === b.length && a[0].length === b[0].length
    ? a.reduce((most, row, r) => row.reduce((inner, value, c) => Math.max(inner, Math.abs(value - b[r][c])), most), 0)
    : Infinity;

export function noise(rows: number, columns: number, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: rows }, () => Array.from({ length: columns }, () => 5 + random.normal()));
}

/** Batches of 18 samples in three classes. Each batch has a large offset, and its first three controls are references. */
export function study(batches: string[], featureCount = 30) {
  const pattern = (name: string, size: number) => {
    const random = new Random(1, name);
    return Array.from({ length: featureCount }, () => size * random.normal());
  };
  const members = batches.flatMap((batch) =>
    Array.from({ length: 18 }, (_, i) => ({
      batch,
      sample: `${batch}${i}`,
      label: ['control', 'mild', 'severe'][i % 3],
      i,
    })),
  );
  return {
    x: members.map(({ batch, sample, label }) => {
      const [effect, signal, error] = [pattern(`batch ${batch}`, 2), pattern(label, 1), pattern(sample, 0.2)];
      return effect.map((value, f) => 8 + value + signal[f] + error[f]);
    }),
    y: members.map(({ label }) => label),
    batch: members.map(({ batch }) => batch),
    samples: members.map(({ sample }) => sample),
    features: Array.from({ length: featureCount }, (_, f) => `gene${f}`),
    reference: members.map(({ i }) => i % 3 === 0 && i < 9),
  };
}
