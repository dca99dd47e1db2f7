import { centroid, indicesWhere, Random, takeRows, type Matrix } from '@unbatch/core';

export interface Group {
  batch: number;
  type: number;
  cells: number;
  /** Changes each cell's coordinates in place: the batch effect. */
  effect?: (point: number[]) => void;
}

/** Types lie 12 along their own axis, with unit noise. The last axes are left for effects. */
export function simulate(groups: Group[], columns = 16, seed = 1) {
  const random = new Random(seed);
  const rows = groups.flatMap(({ batch, type, cells, effect }) =>
    Array.from({ length: cells }, () => {
      const point = Array.from({ length: columns }, (_, c) => (c === type ? 12 : 0) + random.normal());
      effect?.(point);
      return { batch, type, point };
    }),
  );
  const scores: Matrix = { rows: rows.length, columns, values: Float32Array.from(rows.flatMap(({ point }) => point)) };
  const rowsOf = (batch: number, type?: number) =>
    indicesWhere(rows.length, (row) => rows[row].batch === batch && (type ?? rows[row].type) === rows[row].type);
  const meanOf = (points: Matrix, batch: number, type: number) => centroid(takeRows(points, rowsOf(batch, type)));
  return {
    scores,
    batches: Int32Array.from(rows, ({ batch }) => batch),
    rowsOf,
    /** Between the means of a type in two batches, or of two types. */
    gap: (points: Matrix, type: number, { of = 1, to = 0, other = type } = {}) => {
      const [a, b] = [meanOf(points, of, type), meanOf(points, to, other)];
      return Math.hypot(...a.map((value, c) => value - b[c]));
    },
  };
}

export const shiftBy = (shifts: Record<number, number>) => (point: number[]) => {
  for (const [axis, shift] of Object.entries(shifts)) point[Number(axis)] += shift;
};

export const groupsOf = (batch: number, types: number[], cells: number, effect?: Group['effect']): Group[] =>
  types.map((type) => ({ batch, type, cells, effect }));
