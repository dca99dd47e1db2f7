import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { shared } from './requirements.js';

/** The inputs of a labelled single-cell set, and its labels. */
export function labelledSet(name: string): { inputs: string[]; labels: string } {
  const folder = shared('data/single-cell', name);
  const inputs = readdirSync(folder).filter((file) => file !== 'labels.csv');
  return { inputs: inputs.map((file) => join(folder, file)), labels: join(folder, 'labels.csv') };
}

/** By the scorer that shares no code with the product. */
export function scoreOf(embedding: string, labels: string): { score: number; cellsKept: number } {
  return JSON.parse(
    execFileSync(process.execPath, [shared('tools/score.mjs'), embedding, labels], { encoding: 'utf8' }),
  );
}

/** The rows of a CSV file that has no quotes. */
export function csvRows(path: string): string[][] {
  return readFileSync(path, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));
}
