import {
  indicesUpTo,
  kMeans,
  LaneMembers,
  LaneRows,
  withScratch,
  type Lane,
  type Matrix,
  type Members,
  type Random,
} from '@unbatch/core';
import { addLocalMap, weigh, type LocalMap } from './local-maps.js';
import { solvePositiveDefinite } from './numbers.js';
import { windowsOf } from './windows.js';

const WINDOWS = 32;
const ITERATIONS = 4;
// Maps are fitted in wide windows, for enough cells, and blended in narrow ones, so that most cells need only a few.
const FITTING_SOFTNESS = 0.25;
const BLENDING_SOFTNESS = 0.1;
/** The slope of a window is shrunk as if it also held this many cells that all moved alike. */
const RIDGE_CELLS = 3;

/**
 * Learns the sample's `moves`, a row for each of its cells, as a blend of local affine maps. Returns the function that
 * gives the moves of any cells, at a small part of what the steps of the fit would cost.
 */
export function extendFit(
  sample: Matrix,
  moves: Matrix,
  random: Random,
): (lane: Lane, points: Matrix) => Promise<Matrix> {
  const { rows, columns: width } = moves;
  const clusters = kMeans(sample, WINDOWS, random, ITERATIONS);
  const [windows, blending] = [FITTING_SOFTNESS, BLENDING_SOFTNESS].map((softness) => windowsOf(clusters, softness));
  const everyCell = { rows: indicesUpTo(rows), shares: new Float32Array(rows).fill(1) };
  const maps = withScratch((lane) => {
    const members = lane.briefly(() => new LaneMembers(lane, sample, windows).read());
    const [places, moved] = [sample, moves].map((matrix) => new LaneRows(lane, matrix));
    return members.map((own) => fitMap(places, moved, own.rows.length ? own : everyCell, windows.squaredRadius));
  });

  return async (lane, cells) => {
    const members = (await lane.callAll(() => new LaneMembers(lane, cells, blending))).read();
    const [places, sums] = [cells, { rows: cells.rows, columns: width }].map((matrix) => new LaneRows(lane, matrix));
    await lane.callAll(() => members.forEach((own, window) => addLocalMap(places, own, maps[window], sums)));
    return sums.copy();
  };
}

/** Ridge regression of the moves on the places. */
function fitMap(places: LaneRows, moves: LaneRows, members: Members, squaredRadius: number): LocalMap {
  const { weighted, mass } = weigh(members);
  const [origin, offset] = [places.sum(weighted), moves.sum(weighted)];
  const system = places.crossProducts(weighted, origin)();
  const slope = places.crossProducts(weighted, origin, moves, offset)();
  const ridge = (RIDGE_CELLS * squaredRadius) / (origin.length * mass);
  for (let p = 0; p < system.values.length; p += system.rows + 1) system.values[p] += ridge;
  solvePositiveDefinite(system, slope);
  return { origin, offset, slope: { ...slope, values: new Float32Array(slope.values) } };
}
