import { defineChunkStage, z } from 'unbatch';

export const clipCounts = defineChunkStage({
  name: 'clip-counts',
  description: "Caps each gene's count at a share of its cell's total.",
  options: z.object({
    share: z.number().gt(0).max(1).default(0.05).describe('The largest share of a cell that one gene may keep'),
  }),
  matrix: 'counts',
  cacheVersion: 1,
  start:
    (_, { share }) =>
    ({ cellCount, offsets, values }) => {
      const clipped = new Float64Array(cellCount);
      for (let cell = 0; cell < cellCount; cell++) {
        const counts = values.subarray(offsets[cell], offsets[cell + 1]);
        const cap = Math.ceil(share * counts.reduce((sum, count) => sum + count, 0));
        counts.forEach((count, entry) => {
          counts[entry] = Math.min(count, cap);
          clipped[cell] += count - counts[entry];
        });
      }
      return { values, columns: { clipped } };
    },
});
