// unbatch and scran.js, one after the other, on the same simulated files.
import { join } from 'node:path';
import { around, median, round } from './support/measure.mjs';
import { scoreOf } from './support/score.mjs';
import { runUnbatch, simulation } from './support/simulation.mjs';

export default async function (bench) {
  const { measure, scratch, repeats, cells = 100_000 } = bench;
  const data = await simulation(cells);
  const matrices = data.inputs.map((folder) => join(folder, 'matrix.mtx.gz'));
  const floor = await median(repeats, ['tools/bench/support/gunzip.mjs', ...matrices]);
  const embedding = join(scratch, 'scran.csv');
  const [ours, peer] = await around(
    () => runUnbatch(bench, data),
    () => measure(['tools/bench/support/scran.mjs', embedding, ...data.inputs]),
  );
  const runs = {
    'scran.js 4.0.9': { ...peer, score: scoreOf(embedding, data.labels) },
    'unbatch --no-report': ours,
    unbatch: await runUnbatch(bench, data, []),
    'unbatch --no-report --memory 64M': await runUnbatch(bench, data, ['--no-report', '--memory', '64M']),
    'gunzip alone': floor,
  };
  return Object.entries(runs).map(([run, { seconds, megabytes, score }]) => ({
    run,
    seconds,
    megabytes,
    ...(score && { score }),
    'times faster than scran.js': round(peer.seconds / seconds, 1),
    'share of its memory': round(megabytes / peer.megabytes),
    'times the floor': round(seconds / floor.seconds, 1),
  }));
}
