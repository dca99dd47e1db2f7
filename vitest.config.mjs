import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['packages/*/test/**/*.test.ts'],
    maxWorkers: Math.min(availableParallelism(), 8),
    // A guard against hangs, not a measure of speed: that belongs to the benchmark.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
