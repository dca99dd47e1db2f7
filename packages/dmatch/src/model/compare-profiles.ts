import { indicesUpTo, sumOf, type ClusterProfiles } from '@unbatch/core';
import { BOUNDS, RECOGNITION, type RecognitionTuning } from '../tuning.js';
import { levelsIn, likestCluster, tellingGenes, type Cluster } from './levels.js';
import { contrastsOf, type Contrast } from './markers.js';

/** What the genes say of one cluster of a query. */
export interface Comparison {
  /** The cluster of the reference that is most like it. */
  readonly match: number;
  /** About the share of markers in which the two differ: near 0 for the same type, and 0.5 or more for another. */
  readonly strangeness: number;
  /** The reference surely lacks its type. */
  readonly isStranger: boolean;
}

/** The measured genes that reach the highest levels in any cluster, ascending. */
function strongestGenes(sides: readonly ClusterProfiles[], measured: Uint8Array): Int32Array {
  const peaks = new Float32Array(measured.length);
  for (const { columns, values } of sides.map(({ means }) => means)) {
    values.forEach((mean, place) => (peaks[place % columns] = Math.max(peaks[place % columns], mean)));
  }
  return indicesUpTo(peaks.length)
    .filter((gene) => measured[gene] === 1 && peaks[gene] > 0)
    .sort((a, b) => peaks[b] - peaks[a] || a - b)
    .slice(0, BOUNDS.comparedGenes)
    .sort();
}

const strongest = (contrasts: readonly Contrast[]): number => Math.max(0, ...contrasts.map(({ strength }) => strength));

/**
 * The markers of its match that a cluster has lost, and the markers of its own that the match lacks. The second shows
 * only beside other types of the query, and the first also in a query of one type.
 */
function strangenessOf(
  own: Cluster,
  match: Cluster,
  steady: { readonly reference: Float64Array; readonly both: Float64Array },
  tuning: RecognitionTuning,
): Omit<Comparison, 'match'> {
  const { fullContrast, mixingTrust, errorMargin, newMarkerWeight, strangerByLoss, stranger } = tuning;
  const [ofMatch, ofOwn] = [
    contrastsOf(match, own, steady.reference, tuning),
    contrastsOf(own, match, steady.both, tuning),
  ];
  const counting = (strength: number, among: readonly Contrast[]): number =>
    Math.min(1, strength / (fullContrast * strongest(among))) ** 2;
  // A cluster that holds two known types has gained from the one what it lost of the other.
  const mixedIn = ofMatch.map(({ lost, rival }) =>
    rival ? Math.min(lost, rival.gained - errorMargin * Math.sqrt(rival.error)) : 0,
  );
  const lostByMixing = (strength: number): number =>
    Math.max(
      0,
      ...mixedIn.map((share, other) => mixingTrust * share * Math.min(1, ofMatch[other].strength / strength)),
    );
  // Two types each have markers. Clusters of which only one has any are states, or differ in depth.
  const lost = ofMatch.flatMap(({ strength, lost, lostError, rival }) =>
    rival
      ? counting(strength, ofMatch) *
        (lost - Math.max(rival.gained, lostByMixing(strength)) - errorMargin * Math.sqrt(lostError + rival.error))
      : [],
  );
  const novel = ofOwn.flatMap(({ strength, lost, lostError, rival }) =>
    rival ? counting(strength, [...ofMatch, ...ofOwn]) * (lost - errorMargin * Math.sqrt(lostError)) : [],
  );
  const loss = Math.max(0, ...lost);
  const strangeness = loss + newMarkerWeight * Math.max(0, ...novel);
  return { strangeness, isStranger: loss >= strangerByLoss || strangeness >= stranger };
}

/** Compares each cluster of a query with those of the reference, in the genes that the query `measured`. */
export function compareProfiles(
  query: ClusterProfiles,
  reference: ClusterProfiles,
  measured: Uint8Array,
  tuning: RecognitionTuning = RECOGNITION,
): Comparison[] {
  const genes = strongestGenes([query, reference], measured);
  const [own, known] = [query, reference].map((profiles) => levelsIn(profiles, genes));
  const [tellsQuery, tellsReference] = [own, known].map((side) => tellingGenes(side, tuning));
  const steady = {
    reference: tellsReference.map((share) => 1 - share),
    both: tellsReference.map((share, gene) => 1 - Math.max(share, tellsQuery[gene])),
  };
  const compared = Array.from(query.sizes, (_, row) => {
    const match = likestCluster({ side: own, row }, known, tellsReference);
    return { match, ...strangenessOf({ side: own, row }, { side: known, row: match }, steady, tuning) };
  });
  // Where most cells are in doubt, the few that pass are more likely their noisiest part than a known type.
  const doubted = query.sizes.filter((_, row) => compared[row].strangeness >= tuning.evenOdds);
  if (sumOf(doubted) <= tuning.foreignShare * sumOf(query.sizes)) return compared;
  return compared.map((one) => ({ ...one, isStranger: one.strangeness >= tuning.evenOdds / 2 }));
}
