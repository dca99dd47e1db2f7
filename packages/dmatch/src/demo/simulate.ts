import { Random, zeroMatrix, type Matrix } from '@unbatch/core';

export interface SimulatedBatch {
  readonly name: string;
  readonly cellTypes: readonly string[];
  /** Genes x cells, as files have them. */
  readonly counts: Matrix;
}

const GENES = 1000;
const CELLS_OF_A_TYPE = 130;
const COUNTS_IN_A_CELL = 1500;
/** Two types are in every batch, one is in two of them, and two are in one batch only. */
const DESIGN: Record<string, readonly string[]> = {
  monday: ['T cell', 'B cell', 'monocyte', 'NK cell'],
  tuesday: ['T cell', 'B cell', 'monocyte'],
  friday: ['T cell', 'B cell', 'dendritic cell'],
};

/** By counting unit-rate arrivals up to `mean`, which is exact, and quick for the small means of single cells. */
function poisson(random: Random, mean: number): number {
  let count = -1;
  for (let time = 0; time <= mean; count++) time -= Math.log(1 - random.uniform());
  return count;
}

/** A small study. Log expression is the sum of a baseline and of effects of type, cell state, batch, and batch by type. */
export function simulateStudy(seed: number): { genes: string[]; batches: SimulatedBatch[] } {
  const random = new Random(seed, 'demo');
  const effect = (size: number, share: number = 1): number[] =>
    Array.from({ length: GENES }, () => (random.uniform() < share ? size * random.normal() : 0));
  const baseline = effect(1.2);
  const types = new Map(
    Object.values(DESIGN)
      .flat()
      .map((type) => [type, { identity: effect(0.8, 0.08), state: effect(0.3, 0.1) }]),
  );

  const batches = Object.entries(DESIGN).map(([name, present]) => {
    const technical = effect(0.45);
    const counts = zeroMatrix(GENES, present.length * CELLS_OF_A_TYPE);
    const cellTypes: string[] = [];
    for (const type of present) {
      const { identity, state } = types.get(type)!;
      const fixed = effect(0.15).map((own, gene) => own + baseline[gene] + identity[gene] + technical[gene]);
      for (let i = 0; i < CELLS_OF_A_TYPE; i++) {
        const position = random.normal();
        const rates = fixed.map((level, gene) => Math.exp(level + position * state[gene]));
        const depth = (COUNTS_IN_A_CELL * Math.exp(0.25 * random.normal())) / rates.reduce((sum, rate) => sum + rate);
        rates.forEach(
          (rate, gene) => (counts.values[gene * counts.columns + cellTypes.length] = poisson(random, depth * rate)),
        );
        cellTypes.push(type);
      }
    }
    return { name, cellTypes, counts };
  });
  return { genes: Array.from({ length: GENES }, (_, gene) => `GENE${gene + 1}`), batches };
}
