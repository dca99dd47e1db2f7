import {
  centroid,
  mapEigenvalues,
  momentsOf,
  product,
  relativeTo,
  squaredDistance,
  sumOf,
  type Matrix,
} from '@unbatch/core';
import { BOUNDS } from '../../tuning.js';
import { joinSamples, sampleAt, type CellSample } from '../cell-sample.js';
import type { Fit } from '../fit.js';
import { asRow, largest, TINY } from '../numbers.js';
import { joinLandmarks } from './landmarks.js';
import { panelMeansOf, type PanelMeans } from './panel-shift.js';
import { sideOf, type Side } from './populations.js';

/** What is known of some batches before they have landmarks. */
export interface Outline {
  readonly batches: readonly number[];
  readonly cells: number;
  /** The mean of their cells as given, in units of the spread within batches, so that make-up hardly counts. */
  readonly place: Float64Array;
  readonly panelMeans: PanelMeans;
}

/** Batches that have been merged. */
export interface Group extends Outline {
  readonly side: Side;
}

export function outlinesOf({ random }: Fit, samples: readonly CellSample[]): Outline[] {
  const means = samples.map(({ points, weights }) => centroid(points, weights));
  const centred = samples.map((sample, batch) => {
    const some = sampleAt(
      sample,
      random.sample(sample.points.rows, Math.ceil(BOUNDS.mostSampled / samples.length) + 1),
    );
    return { ...some, points: relativeTo(some.points, means[batch]) };
  });
  // A direction in which no batch varies must not count without end.
  const whitening = mapEigenvalues(
    momentsOf(joinSamples(centred).points).covariance,
    (variance, largest) => 1 / Math.sqrt(Math.max(0, variance) + 1e-4 * largest + TINY),
  );
  return samples.map((sample, batch) => ({
    batches: [batch],
    cells: Math.round(sumOf(sample.weights)),
    place: product(asRow(means[batch]), whitening).values,
    panelMeans: panelMeansOf(sample),
  }));
}

/** The few other groups whose means are most like this one's. */
export function nearestGroups(group: Group, groups: Iterable<Group>): Group[] {
  const others = [...groups].filter((other) => other !== group);
  const nearness = Float64Array.from(
    others,
    ({ place }) => 1 / (squaredDistance(asRow(place), 0, asRow(group.place), 0) + TINY),
  );
  return largest(nearness, BOUNDS.candidates).map((place) => others[place]);
}

/** Both groups as one, after `move` has put the second onto the first. */
export function joinGroups(fit: Fit, target: Group, group: Group, move: (places: Matrix) => Matrix): Group {
  const { landmarks } = group.side;
  const moved = { ...landmarks, centres: move(landmarks.centres) };
  const cells = target.cells + group.cells;
  const panelMeans = [...group.panelMeans].map(([name, own]) => [name, { ...own, mean: move(own.mean) }] as const);
  return {
    batches: [...target.batches, ...group.batches],
    cells,
    place: target.place.map((value, c) => value + ((group.place[c] - value) * group.cells) / cells),
    panelMeans: new Map([...panelMeans, ...target.panelMeans]),
    side: sideOf(joinLandmarks(target.side.landmarks, moved, fit.random), fit.tuning.matching),
  };
}
