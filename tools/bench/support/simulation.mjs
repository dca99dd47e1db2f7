import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { median, round } from './measure.mjs';

/** The input, and what a run spills beside it. */
const DISK_BYTES_PER_CELL = 9000;

/** Simulated 10x folders. They take long to make, so they stay in UNBATCH_BENCH_DATA or the temporary folder. */
export function simulation(shared, cells, batches = 4) {
  const folder = join(process.env.UNBATCH_BENCH_DATA ?? join(tmpdir(), 'unbatch-bench-data'), `${cells}x${batches}`);
  const labels = join(folder, 'labels.csv');
  if (!existsSync(labels)) {
    mkdirSync(folder, { recursive: true });
    const { bavail, bsize } = statfsSync(folder);
    const needed = cells * DISK_BYTES_PER_CELL;
    if (bavail * bsize < needed) throw new Error(`${folder} needs ${round(needed / 1e9, 1)} GB of free space.`);
    execFileSync(process.execPath, [join(shared, 'tools/simulate.mjs'), folder, cells, batches], { stdio: 'inherit' });
  }
  return { inputs: Array.from({ length: batches }, (_, batch) => join(folder, `batch${batch + 1}`)), labels };
}

export function scoreOf(shared, embedding, labels) {
  return JSON.parse(execFileSync(process.execPath, [join(shared, 'tools/score.mjs'), embedding, labels])).score;
}

/** Runs `unbatch correct` on two threads, and prints the seconds of each stage. */
export async function runUnbatch({ shared, scratch, repeats }, { inputs, labels }, flags = ['--no-report']) {
  const out = join(scratch, 'unbatch');
  const call = ['dist/bin.js', 'correct', ...inputs, '--out', out, '--threads', '2', '--force', '--json', ...flags];
  const { seconds, megabytes, stdout } = await median(repeats, call);
  const stages = JSON.parse(stdout).stages.map((stage) => `${stage.name} ${round(stage.seconds)}`);
  console.log(`unbatch ${flags.join(' ')}: ${stages.join(', ')}`);
  return { seconds, megabytes, score: scoreOf(shared, join(out, 'embedding.csv'), labels) };
}
