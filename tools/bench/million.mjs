// How the cost grows: ten times the cells, in five times the batches. The input is 5 GB, so CI does not run this.
import { round } from './support/measure.mjs';
import { runUnbatchInTurns, simulation } from './support/simulation.mjs';

export default async function (bench) {
  const [small, large] = await runUnbatchInTurns(bench, [await simulation(100_000), await simulation(1_000_000, 20)]);
  return [
    { run: '100,000 cells, 4 batches', ...small, 'times as long': 1 },
    { run: '1,000,000 cells, 20 batches', ...large, 'times as long': round(large.seconds / small.seconds, 1) },
  ];
}
