import { squaredLength } from '../neighbours/geometry.js';
import type { Neighbours } from '../neighbours/nearest-neighbours.js';
import type { Groups } from '../tables/groups.js';

const ENTROPY_TOLERANCE = 1e-7;
/** Reached only where neighbours are tied, so that no decay gives the wanted entropy. */
const MOST_STEPS = 100;

/** LISI looks at three times the perplexity in cells, of which the cell itself is one and is left out. */
export const lisiNeighbourCount = (perplexity: number): number => Math.round(3 * perplexity) - 1;

/** Shares in proportion to exp(-decay x distance), with the decay that gives them the entropy ln(perplexity). */
function sharesAt(squaredDistances: Float64Array, perplexity: number): Float64Array {
  const [gaps, shares] = [0, 1].map(() => new Float64Array(squaredDistances.length));
  const nearest = Math.sqrt(squaredDistances[0]);
  for (let place = 0; place < gaps.length; place++) gaps[place] = Math.sqrt(squaredDistances[place]) - nearest;
  let [low, high, decay, total] = [0, Infinity, 1 / (gaps[gaps.length - 1] || 1), 1];
  for (let step = 0; step < MOST_STEPS; step++) {
    let [sum, squares] = [0, 0];
    total = 0;
    for (let place = 0; place < gaps.length; place++) {
      total += shares[place] = Math.exp(-decay * gaps[place]);
      sum += shares[place] * gaps[place];
      squares += shares[place] * gaps[place] * gaps[place];
    }
    const excess = Math.log(total) + (decay * sum) / total - Math.log(perplexity);
    if (Math.abs(excess) < ENTROPY_TOLERANCE) break;
    if (excess > 0) low = decay;
    else high = decay;
    // Newton's step, where it stays within what is known: the entropy falls by the decay times the variance.
    const next = decay + excess / (decay * (squares / total - (sum / total) ** 2));
    decay = next > low && next < Math.min(high, 4 * decay) ? next : high === Infinity ? 4 * decay : (low + high) / 2;
  }
  for (let place = 0; place < shares.length; place++) shares[place] /= total;
  return shares;
}

/** For each query, the shares of its nearest neighbours at the given perplexity. */
export function lisiShares({ k, squaredDistances }: Neighbours, perplexity: number): Float64Array[] {
  const used = Math.min(k, lisiNeighbourCount(perplexity));
  return Array.from({ length: squaredDistances.length / k }, (_, query) =>
    sharesAt(squaredDistances.subarray(query * k, query * k + used), perplexity),
  );
}

/** The local inverse Simpson index of each query (Korsunsky et al. 2019): the effective number of groups around it. */
export function lisi({ k, indices }: Neighbours, sharesOfQuery: readonly Float64Array[], groups: Groups): Float64Array {
  const byGroup = new Float64Array(groups.names.length);
  return Float64Array.from(sharesOfQuery, (shares, query) => {
    byGroup.fill(0);
    for (let place = 0; place < shares.length; place++)
      byGroup[groups.codes[indices[query * k + place]]] += shares[place];
    return 1 / squaredLength(byGroup);
  });
}
