import {
  batchOfCells,
  defineStage,
  InputError,
  listSome,
  placesByGroup,
  type CellModel,
  type Cells,
  type Matrix,
  type ModelSketch,
  type Pca,
} from '@unbatch/core';
import { z } from 'zod';
import { alignInParts, warnOfPlainShifts, type Alignment } from '../field/align-stage.js';
import { alignToSketch, type Sketch } from '../field/sketch.js';
import { rowsByCondition } from '../field/within.js';

interface Mappable extends Cells {
  readonly model: CellModel;
  readonly pca: Pick<Pca, 'scores'>;
}

/** The cells of each batch, and within a batch of each condition, with the sketch that they go onto. */
function partsOf(results: Mappable): { rows: Int32Array; batch: number; sketch: ModelSketch }[] {
  const { within, sketches } = results.model;
  const batchOfCell = batchOfCells(results);
  const conditions: Iterable<[string | undefined, Int32Array]> =
    within === undefined ? [[undefined, batchOfCell.map((_, row) => row)]] : rowsByCondition(results.cells, within);
  return [...conditions].flatMap(([condition, rows]) => {
    const sketch = sketches.find((sketch) => sketch.condition === condition);
    if (!sketch) {
      throw new InputError(
        `the model has no cells whose ${within} is "${condition}".`,
        `It has: ${listSome(
          sketches.map((sketch) => sketch.condition ?? ''),
          20,
        )}. Correct the spelling, or fit a new model.`,
      );
    }
    return placesByGroup(
      rows.map((row) => batchOfCell[row]),
      results.batches.length,
    )
      .map((places, batch) => ({ rows: places.map((place) => rows[place]), batch, sketch }))
      .filter((part) => part.rows.length > 0);
  });
}

/** The sketches of all conditions as one. */
export function joinSketches(sketches: readonly Sketch[]): Sketch {
  const weights = Float32Array.from(sketches.flatMap((sketch) => [...sketch.weights]));
  const values = Float32Array.from(sketches.flatMap((sketch) => [...sketch.points.values]));
  return { points: { rows: weights.length, columns: sketches[0].points.columns, values }, weights };
}

export const alignToModel = defineStage({
  name: 'align-to-model',
  description: "Moves each new batch, on its own, onto a model's sketch of corrected cells. The model does not move.",
  options: z.object({}),
  needs: ['model', 'cells', 'batches', 'pca'],
  gives: ['embedding', 'alignment', 'sketch'],
  async run(results: Mappable, _, context): Promise<{ embedding: Matrix; alignment: Alignment; sketch: Sketch }> {
    const { seed, signal } = context;
    const parts = partsOf(results);
    const { embedding, evidence } = await alignInParts(
      results.pca.scores,
      parts,
      context,
      async (scores, part, onProgress) => {
        const aligned = await alignToSketch(scores, part.sketch, { seed, signal, onProgress });
        warnOfPlainShifts(
          aligned.plainlyShifted.map(() => results.batches[part.batch].name),
          context,
        );
        return aligned;
      },
    );
    const alignment = { method: 'field', reference: 'the model', within: results.model.within } as const;
    context.record({ alignment });
    const sketch = joinSketches([...new Set(parts.map((part) => part.sketch))]);
    return { embedding, alignment: { ...alignment, evidence }, sketch };
  },
});
