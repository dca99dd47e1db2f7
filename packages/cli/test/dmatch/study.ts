import { Random } from '@unbatch/core';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const GENES = Array.from({ length: 240 }, (_, gene) => `Gene${gene}`);

/** Writes a table of counts for each batch, which has the given numbers of cells of each type, and labels.csv. */
export function writeStudy(folder: string, design: Record<string, number[]>) {
  const random = new Random(1);
  const effect = (size: number) => GENES.map(() => size * random.normal());
  const [baseline, ...types] = [1, 1, 1, 1, 1].map(effect);
  const labels = ['cell,batch,cell_type'];
  const counts: Record<string, number[][]> = {};
  for (const [batch, sizes] of Object.entries(design)) {
    const technical = effect(0.4);
    const typeOfCell = sizes.flatMap((size, type) => Array<number>(size).fill(type));
    labels.push(...typeOfCell.map((type, cell) => `c${cell},${batch},type${type}`));
    counts[batch] = typeOfCell.map((type) =>
      GENES.map((_, g) =>
        Math.floor(Math.exp(1 + baseline[g] + types[type][g] + technical[g] + 0.5 * random.normal())),
      ),
    );
    const rows = GENES.map((name, gene) => [name, ...counts[batch].map((cell) => cell[gene])]);
    const header = ['gene', ...typeOfCell.map((_, cell) => `c${cell}`)];
    writeFileSync(join(folder, `${batch}.csv`), [header, ...rows].join('\n'));
  }
  writeFileSync(join(folder, 'labels.csv'), labels.join('\n'));
  return counts;
}
