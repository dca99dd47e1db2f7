import { formatCount, tableOf } from '@unbatch/core';
import type { ClusterRow, ClusterTable } from './results.js';

export function tableOfClusters(rows: readonly ClusterRow[]): ClusterTable {
  const names = Object.keys(rows[0]) as (keyof ClusterRow)[];
  return tableOf(Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])])));
}

export const formatShare = (share: number): string => `${(100 * share).toFixed(1)}%`;

/** The lines of the table for a terminal. Batches without cells in a cluster are left out. */
export function formatClusterTable(rows: readonly ClusterRow[]): string[] {
  const shown = rows.filter(({ cells }) => cells > 0);
  const lines = [
    ['cluster', 'batch', 'cells', 'share', 'Shapiro', 'nearest profile'],
    ...shown.map(({ cluster, batch, cells, share, shapiro, profile }, place) => {
      const opens = cluster !== shown[place - 1]?.cluster;
      const numbers = [formatCount(cells), formatShare(share), shapiro?.toFixed(1) ?? '-'];
      return [opens ? String(cluster) : '', batch, ...numbers, (opens && profile) || ''];
    }),
  ];
  const widths = lines[0].map((_, column) => lines.reduce((most, line) => Math.max(most, line[column].length), 0));
  const padded = (field: string, column: number): string =>
    column === 1 || column === 5 ? field.padEnd(widths[column]) : field.padStart(widths[column]);
  return lines.map((line) => line.map(padded).join('  ').trimEnd());
}
