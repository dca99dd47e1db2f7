import { rowOf, type Panel } from '@unbatch/core';
import { mostVariableGenes } from '../prepare/select-genes.js';

const MARKERS = 5;

export interface PanelDescription {
  readonly genes: number;
  readonly firstGenes: readonly string[];
  readonly least: number;
  readonly most: number;
  /** The markers are the genes that stand highest above their mean over all profiles. */
  readonly profiles: readonly { readonly name: string; readonly markers: readonly string[] }[];
}

export function describePanel({ genes, profiles, values }: Panel): PanelDescription {
  const means = Float64Array.from(genes, (_, gene) => rowOf(values, gene).reduce((a, b) => a + b) / profiles.length);
  return {
    genes: genes.length,
    firstGenes: genes.slice(0, MARKERS),
    least: values.values.reduce((a, b) => Math.min(a, b)),
    most: values.values.reduce((a, b) => Math.max(a, b)),
    profiles: profiles.map((name, profile) => {
      const excess = means.map((mean, gene) => values.values[gene * profiles.length + profile] - mean);
      const highest = mostVariableGenes(excess, MARKERS).sort((a, b) => excess[b] - excess[a]);
      return { name, markers: Array.from(highest, (gene) => genes[gene]) };
    }),
  };
}
