import { listSome } from '@unbatch/core';
import { opposedAnchors, sharesNothing } from './anchors.js';
import type { DiagnosticWarning } from './diagnostics.js';
import type { Finding } from './examine.js';
import type { GeneSpace } from './gene-effects.js';

/** There was no effect if every batch was at least this well mixed before, and gained no more than this. */
const WELL_MIXED = 0.85;
const SLIGHT_GAIN = 0.05;

export function warningsOf(
  findings: readonly Finding[],
  { names, radius, genes }: { names: readonly string[]; radius: number; genes?: GeneSpace },
): DiagnosticWarning[] {
  const warnings: DiagnosticWarning[] = [];
  const warn = (
    kind: DiagnosticWarning['kind'],
    about: readonly Finding[],
    text: (batches: string) => string,
  ): void => {
    const batches = [...new Set(about.map(({ part }) => names[part.batch]))];
    if (batches.length > 0) warnings.push({ kind, batches, message: text(listSome(batches)) });
  };
  const compared = findings.filter(({ anchors }) => anchors !== undefined);
  const hasMoved = ({ facts }: Finding): boolean => facts.moved.some((distance) => distance > 0);

  // A batch that stayed where it was cannot have been put on the wrong cells, but it can still be on its own.
  const strangers = compared.filter(
    (finding) => (hasMoved(finding) || finding.anchors!.length === 0) && sharesNothing(finding.anchors!, radius, genes),
  );
  warn(
    'nothing-shared',
    strangers,
    (batches) =>
      `${batches}: no cell type seems to be shared with the other cells, so a batch effect cannot be told from biology, ` +
      'and different types may have been put together. Check the marker genes, add a batch that has types of both, ' +
      'or use the uncorrected components.',
  );

  const torn = compared.filter(
    (finding) => hasMoved(finding) && !strangers.includes(finding) && opposedAnchors(finding.anchors!, radius),
  );
  warn('anchors-disagree', torn, (batches) => {
    const { clusters, degrees } = opposedAnchors(torn[0].anchors!, radius)!;
    return (
      `${batches}: shared clusters ask for opposite shifts (in ${names[torn[0].part.batch]}, clusters ` +
      `${clusters[0] + 1} and ${clusters[1] + 1} are ${degrees.toFixed(0)}° apart). One may join different types, ` +
      'or the difference may be biology. Check the genes that the diagnostics list for them.'
    );
  });

  const wasMixed = ({ mixing }: Finding): boolean =>
    mixing !== undefined && mixing.before >= WELL_MIXED && mixing.after - mixing.before <= SLIGHT_GAIN;
  warn(
    'no-effect',
    strangers.length === 0 && compared.every(wasMixed) ? compared : [],
    () =>
      'the batches were well mixed already, so there was no batch effect to remove. The uncorrected components will do.',
  );
  return warnings;
}
