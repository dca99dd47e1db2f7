import { inFloat32, sumOf, type Matrix } from '@unbatch/core';
import type { CellSample } from './cell-sample.js';
import { meetingOf, type Meeting } from './counterparts.js';
import { firstShiftOf, type FirstShift } from './first-shift.js';
import type { Fit } from './fit.js';
import { gainOf, withGain } from './gain.js';

import { growMatch, sureEffectOf, type Effect, type Roughness } from './grow-match.js';
import { findLandmarks, joinLandmarks, movedAlong, type Landmarks } from './landmarks.js';
import { stepped } from './numbers.js';
import { panelMeansOf, panelShift, type PanelMeans } from './panel-shift.js';
import { sideOf, typeCount, type Side } from './populations.js';
import { BOUNDS, type Tuning } from './tuning.js';

/** What became of a batch that was merged. */
export interface Merge extends Effect {
  /** The part of its first shift that is surely an effect, in s². */
  readonly sureSize: number;

  /** It stayed put, since its one link to the others was too far off to be taken for a batch effect. */
  readonly isLeftAlone: boolean;
  readonly isPlainShift: boolean;
  readonly hasGain: boolean;
}

export interface Merged {
  /** The samples' points at their new places. */
  readonly points: readonly Matrix[];
  /** None for the reference. */
  readonly merges: readonly (Merge | undefined)[];
  readonly squaredRadius: number;
}

interface Waiting {
  readonly batch: number;
  readonly side: Side;

  readonly panelMeans: PanelMeans;
}

interface Attempt extends Waiting {
  readonly meeting: Meeting;
  readonly first: FirstShift;
  readonly expected?: Float64Array;
}

function attempt(waiting: Waiting, target: Side, tuning: Tuning, targetMeans?: PanelMeans): Attempt {
  const meeting = meetingOf(waiting.side, target, tuning);
  const expected = targetMeans && panelShift(waiting.panelMeans, targetMeans);
  return { ...waiting, meeting, expected, first: firstShiftOf(meeting, expected) };
}

/** The sizes of the effects between the batches that have most types. The reference may share none with them. */
function surveyEffects(batches: readonly Waiting[], tuning: Tuning): number[] {
  if (batches.length < 3) return [];
  const [richest, ...others] = batches.toSorted((a, b) => typeCount(b.side, tuning) - typeCount(a.side, tuning));
  return others
    .slice(0, BOUNDS.iterations)
    .map((other) => attempt(other, richest.side, tuning))
    .filter(({ first }) => first.support >= tuning.fairSupport)
    .map(({ meeting, first }) => sureEffectOf(meeting, first));
}

function bestAttempt(waiting: readonly Waiting[], target: Side, tuning: Tuning, targetMeans: PanelMeans): Attempt {
  let best = attempt(waiting[0], target, tuning, targetMeans);
  for (const other of waiting.slice(1, tuning.candidates)) {
    if (best.first.support > BOUNDS.ampleSupport) break;
    const tried = attempt(other, target, tuning, targetMeans);
    if (tried.first.odds > best.first.odds) best = tried;
  }
  return best;
}

/** The roughness for each unit of effect, over the batches that have moved. */
function knownRoughness(moved: readonly Merge[], { usualRoughness, weightOfUsual }: Tuning): Roughness {
  const unevenness = sumOf(moved.map(({ unevenness }) => unevenness));
  const weight = sumOf(moved.map(({ size, span }) => size * span)) + weightOfUsual;
  return { expected: (unevenness + usualRoughness * weightOfUsual) / weight, least: unevenness / weight };
}

/** The largest effect that a batch is believed to have on the word of one population. */
function credibleSize(side: Side, confirmed: readonly number[], moved: readonly Merge[], tuning: Tuning): number {
  const limit = (sizes: readonly number[]): number =>
    tuning.loneShiftLimit * (Math.max(...sizes) + tuning.landmarkNoise + tuning.clearEffect);
  if (confirmed.length > 0) return limit(confirmed);
  if (!tuning.movesUnconfirmed && Math.max(...side.gaps.values) < tuning.confirmingSpan * side.landmarks.squaredRadius)
    return limit([0]);
  // Merges go from short shifts to long ones, so the last unconfirmed one understates the next.
  return moved.length > 0 ? tuning.loneShiftLimit * limit(moved.map(({ sureSize }) => sureSize)) : Infinity;
}

/** Merges the batches into the reference, the best match first. Only landmarks take part, so it is quick. */
export async function mergeBatches(fit: Fit, samples: readonly CellSample[], reference: number): Promise<Merged> {
  const { tuning } = fit;
  const batches: Waiting[] = [];
  await fit.pool.map(
    samples,
    (lane, sample) => findLandmarks(fit, lane, sample),
    (landmarks, sample) =>
      void batches.push({ batch: batches.length, side: sideOf(landmarks, tuning), panelMeans: panelMeansOf(sample) }),
  );
  const sizes = samples.map(({ weights }) => Math.round(sumOf(weights)));
  const waiting = batches.filter(({ batch }) => batch !== reference).sort((a, b) => sizes[b.batch] - sizes[a.batch]);
  const confirmed = surveyEffects(batches, tuning);
  const points = samples.map((sample) => sample.points);
  const [merges, moved]: [(Merge | undefined)[], Merge[]] = [samples.map(() => undefined), []];
  let { side: target, panelMeans: targetMeans } = batches[reference];
  let mergedCells = sizes[reference];
  const deferred = new Set<number>();
  // Cells follow their landmarks only when they are needed, so that the workers can move many batches at once.
  const unmoved: { batch: number; landmarks: Landmarks; moves: Matrix }[] = [];
  const moveCells = (): Promise<void> =>
    fit.pool.map(
      unmoved.splice(0),
      (lane, { batch, landmarks, moves }) => movedAlong(fit, lane, landmarks, moves, points[batch]),
      (found, { batch }) => void (points[batch] = found),
    );

  while (waiting.length > 0) {
    await fit.pause((0.5 * (samples.length - waiting.length)) / samples.length);
    const fresh = waiting.filter(({ batch }) => !deferred.has(batch));
    let next = bestAttempt(fresh.length > 0 ? fresh : waiting, target, tuning, targetMeans);
    const { batch } = next;
    const isPlainShift = Math.min(sizes[batch], mergedCells) < BOUNDS.leastCellsForField;
    const gain = isPlainShift ? undefined : gainOf(next.meeting, next.first.met);
    if (gain) {
      points[batch] = withGain(points[batch], gain);
      const landmarks = { ...next.side.landmarks, centres: withGain(next.side.landmarks.centres, gain) };
      next = attempt({ ...next, side: sideOf(landmarks, tuning) }, target, tuning, targetMeans);
    }
    const { side, first, expected } = next;
    // A few cells cannot show where in a population they belong, so they pair with all of it.
    const plain = { ...tuning, hasField: false, pairSoftness: tuning.populationWidth / 2 };
    const meeting = isPlainShift ? { ...next.meeting, tuning: plain } : next.meeting;
    const { moves, ...effect } = growMatch(meeting, first, knownRoughness(moved, tuning));
    const sureSize = sureEffectOf(meeting, first);
    const isConfirmed = effect.span >= tuning.confirmingSpan;
    const isTooFar = Math.min(sureSize, effect.size) > credibleSize(side, confirmed, moved, tuning);
    const isLeftAlone = isTooFar && !isConfirmed && !expected && !gain;
    if (isLeftAlone && !deferred.has(batch)) {
      // Those still waiting may bring its types, or show that effects are larger.
      deferred.add(batch);
      continue;
    }
    waiting.splice(waiting.indexOf(batches[batch]), 1);
    const merge = { ...effect, sureSize, isLeftAlone, isPlainShift, hasGain: !!gain };
    merges[batch] = merge;

    let { landmarks } = side;
    if (!isLeftAlone) {
      moved.push(merge);
      if (isConfirmed) confirmed.push(Math.max(effect.size, sureSize));
      unmoved.push({ batch, landmarks, moves: inFloat32(moves) });
      landmarks = { ...landmarks, centres: stepped(landmarks.centres, inFloat32(moves)) };
    }
    target = sideOf(joinLandmarks(fit, target.landmarks, landmarks), tuning);
    if (next.panelMeans.size > 0) {
      await moveCells();
      targetMeans = new Map([...panelMeansOf({ ...samples[batch], points: points[batch] }), ...targetMeans]);
    }
    mergedCells += sizes[batch];
  }
  await moveCells();
  return { points, merges, squaredRadius: target.landmarks.squaredRadius };
}
