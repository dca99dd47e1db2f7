import { squaredLength, type Matrix, type Random, type Tensors } from '@unbatch/core';
import type { CellSample } from './cell-sample.js';
import { matchShapes } from './match-shapes.js';
import { matchTypes } from './match-types.js';
import { stepped } from './numbers.js';
import { overlapOf } from './overlap.js';
import { ShiftField } from './shift-field.js';
import { StructureGuard } from './structure-guard.js';

/** Cells at their corrected places. */
export interface Moved {
  readonly points: Matrix;
  readonly evidence: Float32Array;
}

const FIRST_FIELD_ROUNDS = 2;
const SHAPE_ROUNDS = 2;
/** Shapes are matched in full once the mean squared shift is this share of s². Without an effect they are left alone. */
const CLEAR_EFFECT = 0.05;
// How many times its expected noise is taken off a difference in shape, without an effect and with a clear one.
const MOST_CAUTION = 1.3;
const LEAST_CAUTION = 0.7;
// The share of the batch's neighbourhoods that a stretch must keep, and that the whole matching of shapes must.
const KEPT_BY_STRETCH = 0.81;
const KEPT_BY_SHAPING = 0.79;

/** Moves a sample of a batch onto a sample of the reference: types first, then local means, then local shapes. */
export function fitSample(tf: Tensors, sample: CellSample, target: CellSample, random: Random): Moved {
  const { batch, reference } = matchTypes(tf, sample, target, random);
  const field = new ShiftField(tf, batch, reference, random);
  let points = batch.points;
  for (let round = 0; round < FIRST_FIELD_ROUNDS; round++) points = field.fit({ ...batch, points }, sample.points);

  const shifted = points;
  const squaredShift = squaredLength(stepped(shifted, sample.points, -1).values) / shifted.rows;
  const clarity = Math.min(1, squaredShift / (CLEAR_EFFECT * field.clusterings[0].squaredRadius));
  const caution = MOST_CAUTION + clarity * (LEAST_CAUTION - MOST_CAUTION);
  const guard = new StructureGuard(tf, sample.points, random);
  let overlap = overlapOf(tf, { ...batch, points }, reference, field.clusterings);
  for (let round = 0; round < SHAPE_ROUNDS; round++) {
    const { resizing, stretching } = matchShapes(tf, points, reference.points, overlap, { caution, random });
    points = guard.limit(stepped(points, resizing, clarity), stretching, KEPT_BY_STRETCH);
    points = field.fit({ ...batch, points }, points);
    overlap = overlapOf(tf, { ...batch, points }, reference, field.clusterings);
  }
  return { points: guard.limit(shifted, stepped(points, shifted, -1), KEPT_BY_SHAPING), evidence: overlap.evidence };
}
