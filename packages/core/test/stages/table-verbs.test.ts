import { transformCells, transformGenes } from '@unbatch/core';
import { table } from 'arquero';
import { describe, expect, it } from 'vitest';
import { given, rowsOf, step } from './given.js';

const A = [
  [1, 0, 0],
  [0, 5, 0],
  [0, 0, 3],
];
const B = [
  [4, 4, 0],
  [0, 1, 1],
];
const onCells = (verbs, seed = 1) => given(A, B).use(transformCells({ verbs })).run({ seed });

describe('transform-cells', () => {
  it('drops cells from the table and the matrix together, and says why', async () => {
    const { cells, counts, droppedCells, summary } = await onCells([{ filter: 'd.total > 3' }]);
    expect(cells.array('id')).toEqual(['a_c1', 'b_c3']);
    expect(await rowsOf(counts)).toEqual([A[1], B[0]]);
    expect(droppedCells[0].array('dropped')).toEqual(Array(3).fill('fails d.total > 3'));
    expect(summary.warnings).toEqual([expect.stringContaining('a: transform-cells dropped 2 of 3 cells')]);
    expect(summary.dropped).toEqual([
      { stage: 'transform-cells', batch: 'a', cells: 2 },
      { stage: 'transform-cells', batch: 'b', cells: 1 },
    ]);
  });

  it("keeps the matrix's order whatever the verbs do to the table's", async () => {
    const { cells, counts } = await onCells([
      { groupby: ['batch'] },
      { orderby: ['-total'] },
      { derive: { place: 'op.row_number()' } },
      { slice: [0, 2] },
      { rename: { total: 'depth' } },
    ]);
    expect(cells.select('cell', 'place', 'depth').objects().map(Object.values)).toEqual([
      ['c1', 1, 5],
      ['c2', 2, 3],
      ['c3', 1, 8],
      ['c4', 2, 2],
    ]);
    expect(await rowsOf(counts)).toEqual([A[1], A[2], ...B]);
  });

  it('takes any verb through a function', async () => {
    const sheet = table({ batch: ['b', 'a'], donor: ['Bo', 'Al'] });
    const { cells } = await onCells((rows) => rows.join_left(sheet, 'batch'));
    expect(cells.array('donor')).toEqual(['Al', 'Al', 'Al', 'Bo', 'Bo']);
  });

  it("samples with the run's seed", async () => {
    const drawn = async (seed) =>
      (await onCells([{ groupby: ['batch'] }, { sample: 1 }], seed)).cells.array('id').join();
    const draws = await Promise.all([1, 1, 2, 3, 4, 5, 6, 7].map(drawn));
    expect(draws[0]).toBe(draws[1]);
    expect(draws[0]).toMatch(/^a_c\d,b_c\d$/);
    expect(new Set(draws).size).toBeGreaterThan(1);
  });

  it.each([
    [[{ filter: 'd.totl > 1' }], 'there is no column "totl". Did you mean "total"?'],
    [[{ drop: ['nothing'] }], 'there is no column "nothing"'],
    [[{ drop: ['id'] }], 'the column "id" is gone'],
    [[{ derive: { batch: "'x'" } }], 'the column "batch" was changed'],
    [[{ filter: "d.batch === 'a'" }], 'b: transform-cells drops all of its 2 cells'],
    [(rows) => rows.concat(rows), '"a_c0" now has several rows'],
    [() => undefined, 'did not return a table'],
  ])('refuses %j', (verbs, message) => expect(onCells(verbs)).rejects.toThrow(message));

  it('refuses a bad expression and a filter after the PCA before anything runs', () => {
    expect(() => transformCells({ verbs: [{ filter: 'total > 1' }] })).toThrow('Write d.total for a column');
    expect(() => transformCells({ verbs: [{ filter: 'd.a', sample: 1 }] })).toThrow('exactly one verb');
    const reduced = given(A).use(step('pca', { gives: ['pca'] }));
    expect(() => reduced.use(transformCells({ verbs: [{ filter: 'd.total' }] }))).toThrow('Put it before pca');
    expect(reduced.use(transformCells({ verbs: [{ derive: { x: '1' } }] })).stages).toHaveLength(3);
  });
});

it('transform-genes drops columns of the matrix', async () => {
  const { genes, counts, droppedGenes } = await given(A)
    .use(transformGenes({ verbs: [{ filter: '!op.match(d.gene, /1$/)' }], reason: 'odd' }))
    .run();
  expect(genes.array('gene')).toEqual(['G0', 'G2']);
  expect(await rowsOf(counts)).toEqual(A.map(([first, , last]) => [first, last]));
  expect(droppedGenes[0].objects()).toMatchObject([{ gene: 'G1', dropped: 'odd' }]);
});
