// The warning and the verdict on new cells whose type a model's reference lacks. model/recognize.ts finds those cells.
import { formatCount, listSome, plural, sumOf, type Verdict } from '@unbatch/core';
import type { Recognition } from '../model/recognize.js';
import { VERDICT } from '../tuning.js';
import type { Diagnostics, DiagnosticWarning } from './diagnostics.js';

interface Count {
  readonly name: string;
  cells: number;
  strangers: number;
  matched: number;
}

function strangerWarning(found: readonly Count[]): DiagnosticWarning {
  const list = found.map(
    ({ name, cells, strangers }) => `${name} (${formatCount(strangers)} of ${plural(cells, 'cell')})`,
  );
  return {
    kind: 'not-in-reference',
    batches: found.map(({ name }) => name),
    message:
      `${listSome(list)}: the marker genes of these cells fit no cell type of the reference, so they were not matched ` +
      'to any. In cells.csv they have oneBatchOnly true. Check their markers, and to place them, run ' +
      '"unbatch correct" on the old and new batches together.',
    cells: found.map(({ strangers }) => strangers),
  };
}

/**
 * The warnings, led by one on the batches that hold strangers. Genes that leave a doubt make no stranger by themselves,
 * but do in cells that also lie away from the reference's.
 */
export function withStrangers(
  warnings: DiagnosticWarning[],
  names: readonly string[],
  { batchOfCell, oneBatchOnly }: { batchOfCell: Int32Array; oneBatchOnly: readonly boolean[] },
  recognition?: Recognition,
): DiagnosticWarning[] {
  if (!recognition) return warnings;
  const counts = names.map((name): Count => ({ name, cells: 0, strangers: 0, matched: 0 }));
  batchOfCell.forEach((batch, cell) => {
    counts[batch].cells++;
    const isDoubtedAndAlone = recognition.familiarity[cell] < 0.5 && oneBatchOnly[cell];
    counts[batch].strangers += Number(recognition.isStranger[cell] === 1 || isDoubtedAndAlone);
    counts[batch].matched += Number(recognition.matches[cell] >= 0);
  });
  const found = counts.filter(({ cells, strangers }) => strangers >= VERDICT.leastCells || strangers > cells / 2);
  // What a batch shares is judged better from all genes than from the components alone.
  const judged = counts
    .filter(({ cells, strangers, matched }) => strangers + matched > cells / 2)
    .map(({ name }) => name);
  const others = warnings.filter(({ kind, batches }) =>
    kind === 'nothing-shared'
      ? batches.some((name) => !judged.includes(name))
      : kind !== 'no-effect' || found.length === 0,
  );
  return found.length > 0 ? [strangerWarning(found), ...others] : others;
}

/** The verdict on a mapping in which strangers are many. Other warnings are among its reasons. */
export function strangerVerdict({ batches, warnings }: Diagnostics, facts: readonly string[]): Verdict | undefined {
  const warning = warnings.find(({ kind }) => kind === 'not-in-reference');
  if (!warning?.cells || warnings.some(({ kind }) => kind === 'nothing-shared')) return undefined;
  const sizes = new Map(batches.map(({ name, cells }) => [name, cells]));
  if (warning.cells.every((cells, place) => cells < VERDICT.strangerShare * sizes.get(warning.batches[place])!))
    return undefined;
  const isMost = sumOf(warning.cells) > sumOf([...sizes.values()]) / 2;
  return {
    level: 'caution',
    headline: `${isMost ? 'Most' : 'Some'} of the new cells are of a type that the reference lacks`,
    reasons: [...warnings.map(({ message }) => message), ...facts],
  };
}
