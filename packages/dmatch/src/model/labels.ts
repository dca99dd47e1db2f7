import {
  breathe,
  checkGrouping,
  columnIn,
  formatCount,
  freeName,
  indicesWhere,
  InputError,
  nearestNeighbours,
  partialLevelsOf,
  placesByGroup,
  plural,
  PREDICTION_COLUMNS,
  Random,
  sliceRows,
  sumOf,
  takeRows,
  warnOfLookalikes,
  withColumns,
  type Matrix,
  type ModelLabels,
  type StageContext,
  type Table,
} from '@unbatch/core';
import { BOUNDS, RECOGNITION } from '../tuning.js';
import type { Recognition } from './recognize.js';

/** The largest size to which groups can be cut so that they hold no more than `total` together. */
function evenCap(sizes: readonly number[], total: number): number {
  let rest = total;
  for (const [done, size] of sizes.toSorted((a, b) => a - b).entries()) {
    if (size * (sizes.length - done) > rest) return Math.max(1, Math.floor(rest / (sizes.length - done)));
    rest -= size;
  }
  return Infinity;
}

/** A sample of the corrected cells in which rare labels keep all of theirs. Cells without a label are sampled too. */
export function labelsOf(
  { cells, embedding }: { readonly cells: Table; readonly embedding: Matrix },
  labelKey: string,
  { seed, note, warn }: Pick<StageContext, 'seed' | 'note' | 'warn'>,
): ModelLabels {
  const { name, levels, levelOfCell } = partialLevelsOf(cells, labelKey, '--label-key');
  const labelled = levelOfCell.filter((code) => code >= 0);
  if (labelled.length === 0) {
    throw new InputError(`no cell has a label in the column "${name}".`, 'Fill it in, or give --label-key another.');
  }
  checkGrouping({ name, levels, levelOfCell: labelled }, '--label-key');
  warnOfLookalikes(levels, name, warn);
  note(
    `${plural(levels.length, 'label')} of ${name}, on ${formatCount(labelled.length)} of ${plural(levelOfCell.length, 'cell')}`,
  );

  const random = new Random(seed, 'labels');
  const groups = placesByGroup(levelOfCell, levels.length);
  const cap = evenCap(
    groups.map(({ length }) => length),
    BOUNDS.sketchCells,
  );
  const draw = (rows: Int32Array, size: number): { row: number; weight: number }[] =>
    Array.from(random.sample(rows.length, size), (place) => ({
      row: rows[place],
      weight: Math.max(1, rows.length / size),
    }));
  const drawn = groups.flatMap((rows) => draw(rows, cap));
  drawn.push(
    ...draw(
      indicesWhere(levelOfCell.length, (row) => levelOfCell[row] < 0),
      drawn.length,
    ),
  );
  const rows = drawn.map(({ row }) => row);
  return {
    key: name,
    names: levels,
    points: takeRows(embedding, rows),
    weights: Float32Array.from(drawn, ({ weight }) => weight),
    codes: Int32Array.from(rows, (row) => levelOfCell[row]),
  };
}

/**
 * For each cell: the label that wins among its nearest labelled points, and its share of their votes. Voters count as one
 * over the root of their rank, so that a type of a handful of cells can still win among its own.
 */
function vote(cells: Matrix, { names, points, weights, codes }: ModelLabels): { code: number; share: number }[] {
  const labelled = indicesWhere(codes.length, (point) => codes[point] >= 0);
  const { k, indices } = nearestNeighbours(cells, BOUNDS.neighbours, { among: takeRows(points, labelled) });
  const votes = new Float64Array(names.length);
  return Array.from({ length: cells.rows }, (_, cell) => {
    votes.fill(0);
    for (let rank = 0; rank < k; rank++) {
      const point = labelled[indices[cell * k + rank]];
      votes[codes[point]] += Math.sqrt(weights[point] / (rank + 1));
    }
    const most = Math.max(...votes);
    return { code: votes.indexOf(most), share: most / sumOf(votes) };
  });
}

/** For each cell, from 0 to 1: whether the reference has labels around it. */
function coverage(cells: Matrix, { points, codes }: ModelLabels): Float64Array {
  const usual = codes.filter((code) => code >= 0).length / codes.length;
  const covered = new Float64Array(cells.rows).fill(1);
  if (usual === 1) return covered;
  const { k, indices } = nearestNeighbours(cells, BOUNDS.neighbours, { among: points });
  return covered.map((_, cell) => {
    const labelled = indices.subarray(cell * k, (cell + 1) * k).filter((point) => codes[point] >= 0).length;
    return Math.min(1, labelled / (k * RECOGNITION.sparseLabels * usual));
  });
}

/** The cell table with `predicted` and `confidence`. An input's column of such a name is kept as `input_NAME`. */
export async function withPredictions(
  cells: Table,
  embedding: Matrix,
  labels: ModelLabels,
  { familiarity }: Pick<Recognition, 'familiarity'>,
  { note, signal }: Pick<StageContext, 'note' | 'signal'>,
): Promise<Table> {
  const [predicted, confidence] = [Array<string>(embedding.rows), new Float32Array(embedding.rows)];
  for (let start = 0; start < embedding.rows; start += BOUNDS.blockCells) {
    await breathe(signal);
    const block = sliceRows(embedding, start, Math.min(embedding.rows, start + BOUNDS.blockCells));
    const covered = coverage(block, labels);
    vote(block, labels).forEach(({ code, share }, cell) => {
      predicted[start + cell] = labels.names[code];
      confidence[start + cell] = share * covered[cell] * familiarity[start + cell];
    });
  }
  const unsure = confidence.filter((value) => value < 0.5).length;
  note(
    `predicted ${labels.key}; the confidence is under 0.5 for ${formatCount(unsure)} of ${plural(embedding.rows, 'cell')}`,
  );
  const headings = cells.columnNames();
  const taken = PREDICTION_COLUMNS.filter((name) => headings.includes(name));
  const kept = taken.map(
    (name) => [freeName(name, (other) => headings.includes(other)), columnIn(cells, name)] as const,
  );
  return withColumns(cells, { ...Object.fromEntries(kept), predicted, confidence });
}
