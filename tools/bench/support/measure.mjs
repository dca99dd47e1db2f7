import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readdirSync, readSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

const REPORT_PEAK = new URL('./report-peak.cjs', import.meta.url).pathname;

export const round = (value, digits = 2) => Number(value.toFixed(digits));

const OUTPUT_FLAGS = ['--out', '--h5ad'];

function readAll(path, buffer) {
  const status = statSync(path, { throwIfNoEntry: false });
  if (status?.isDirectory()) for (const name of readdirSync(path)) readAll(join(path, name), buffer);
  if (!status?.isFile()) return;
  const file = openSync(path, 'r');
  while (readSync(file, buffer) > 0);
  closeSync(file);
}

/** No run pays for deleting what an earlier one wrote, or for inputs that the system has dropped from its cache since. */
function startAfresh(nodeArgs) {
  const buffer = Buffer.allocUnsafe(1 << 20);
  nodeArgs.forEach((path, place) => {
    if (OUTPUT_FLAGS.includes(nodeArgs[place - 1])) rmSync(path, { recursive: true, force: true });
    else readAll(path, buffer);
  });
}

/** Runs node with these arguments, and gives its wall time and peak resident memory. */
export async function measure(nodeArgs) {
  startAfresh(nodeArgs);
  const start = performance.now();
  const child = spawnSync(process.execPath, ['--require', REPORT_PEAK, ...nodeArgs], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  const seconds = round((performance.now() - start) / 1000);
  if (child.status !== 0) throw new Error(`node ${nodeArgs.join(' ')} failed:\n${child.stderr}`);
  return { seconds, megabytes: Math.round((Number(child.output[3]) * 1024) / 1e6), stdout: child.stdout };
}

/** For each call, the run of median time with the largest memory of all. The calls take turns, so that drift hits all alike. */
export async function inTurns(repeats, calls) {
  const runs = calls.map(() => []);
  for (let turn = 0; turn < repeats; turn++) {
    for (const [place, nodeArgs] of calls.entries()) runs[place].push(await measure(nodeArgs));
  }
  return runs.map((own) => ({
    ...own.toSorted((a, b) => a.seconds - b.seconds)[repeats >> 1],
    megabytes: Math.max(...own.map(({ megabytes }) => megabytes)),
  }));
}

export const median = async (repeats, nodeArgs) => (await inTurns(repeats, [nodeArgs]))[0];

/** For a job too long to take turns: the short one runs before and after it, and has the mean of the two times. */
export async function around(short, long) {
  const [before, middle, after] = [await short(), await long(), await short()];
  const megabytes = Math.max(before.megabytes, after.megabytes);
  return [{ ...after, megabytes, seconds: round((before.seconds + after.seconds) / 2) }, middle];
}
