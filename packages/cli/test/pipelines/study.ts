import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { unbatch } from '../../../../tools/testing/command.js';

const GENES = Array.from({ length: 120 }, (_, gene) =>
  gene < 4 ? `MT-${gene}` : gene < 10 ? `RPL${gene}` : `G${gene}`,
);
const TYPES = ['T', 'B', 'NK'];
export const CELLS = 120;

/** Three types of cell in a batch with its own gene effects. Every tenth cell is rich in mitochondrial counts. */
export function countsOf(batch: number) {
  let state = 17 + batch;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const effects = GENES.map(() => 0.6 + 0.8 * random());
  return GENES.map((_, gene) =>
    Array.from({ length: CELLS }, (_, cell) => {
      const mean = gene < 4 ? (cell % 10 === 0 ? 60 : 2) : gene % 3 === cell % 3 ? 12 : 2;
      return Math.floor(mean * effects[gene] * (random() + random()));
    }),
  );
}

/** A folder with ctrl.csv, stim.csv, samples.csv, panel.csv and the given files, and the command run inside it. */
export function project(folder: string, files: Record<string, string | Buffer> = {}) {
  const csv = (header: string[], rows: unknown[][]) =>
    [['', ...header], ...rows.map((row, gene) => [GENES[gene], ...row])].join('\n');
  const cells = Array.from({ length: CELLS }, (_, cell) => `c${cell}`);
  const all = {
    'ctrl.csv': csv(cells, countsOf(0)),
    'stim.csv': csv(cells, countsOf(1)),
    'samples.csv': 'batch,donor,tissue\nstim,Bo,blood\nctrl,Al,blood\n',
    'panel.csv': csv(
      TYPES,
      GENES.map((_, gene) => TYPES.map((_, type) => (gene % 3 === type ? 9 : 1) + (gene % 7) / 10)),
    ),
    ...files,
  };
  for (const [name, content] of Object.entries(all)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  const call = (status: number, args: string[]) => {
    const result = unbatch(args, { cwd: folder });
    expect(result.status, result.stderr).toBe(status);
    return result;
  };
  const text = (name: string) => readFileSync(join(folder, name), 'utf8');
  return {
    folder,
    text,
    succeed: (...args: string[]) => call(0, args),
    refuse: (...args: string[]) => call(2, args).stderr,
    summary: (out: string) => JSON.parse(text(`${out}/summary.json`)),
    column(name: string, heading: string) {
      const [header, ...rows] = text(name)
        .trimEnd()
        .split('\n')
        .map((line) => line.split(','));
      return rows.map((row) => row[header.indexOf(heading)]);
    },
    /** Every file of a results folder but those that tell the call and its times. */
    results: (out: string) =>
      Object.fromEntries(
        readdirSync(join(folder, out))
          .filter((name) => !['summary.json', 'report.html'].includes(name))
          .map((name) => [name, readFileSync(join(folder, out, name), 'latin1')]),
      ),
  };
}

export const pipelineFile = (stages: string[], head = '') =>
  `version: 1\n${head}stages:\n${stages.map((stage) => `  - ${stage}\n`).join('')}`;
export const READ = 'read: { inputs: [ctrl.csv, stim.csv] }';
export const WRITE = 'write: { out: results }';
