import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { cutTree, hierarchicalTree, LINKAGES, Random } from '../../src/index.js';
import { askR, lacksR } from '../statistics/r.js';

describe('hierarchicalTree', () => {
  it.skipIf(lacksR()).each(LINKAGES)('has the heights, order and groups of hclust under %s', (linkage) => {
    const random = new Random(1);
    const values = Float64Array.from({ length: 200 * 3 }, () => random.normal());
    const [heights, order, ...groups] = askR(
      `tree <- hclust(dist(matrix(x, ncol = 3, byrow = TRUE)), "${linkage}"); say(tree$height); say(tree$order - 1);` +
        'for (k in c(1, 2, 7, 200)) say(cutree(tree, k))',
      values,
    );
    const tree = hierarchicalTree({ rows: 200, columns: 3, values }, { linkage });
    heights.forEach((height, merge) => expect(tree.heights[merge]).toBeCloseTo(height, 9));
    expect([...tree.order]).toEqual(order);
    expect([1, 2, 7, 200].map((count) => [...cutTree(tree, count)])).toEqual(groups);
  });

  it('gives a whole tree, whose groups are runs of its leaves, however many points are equal', () => {
    const values = fc.array(fc.integer({ min: 0, max: 3 }), { minLength: 1, maxLength: 40 });
    const property = fc.property(values, fc.constantFrom(...LINKAGES), fc.nat(), (points, linkage, choice) => {
      const tree = hierarchicalTree(
        { rows: points.length, columns: 1, values: Float32Array.from(points) },
        { linkage },
      );
      expect([...tree.order.toSorted()]).toEqual([...points.keys()]);
      expect(tree.heights).toEqual(tree.heights.toSorted());
      const count = 1 + (choice % points.length);
      const groups = cutTree(tree, count);
      const inOrder = tree.order.map((leaf) => groups[leaf]);
      expect(inOrder.filter((group, place) => group !== inOrder[place - 1])).toHaveLength(count);
      expect([...new Set(groups)]).toEqual(Array.from({ length: count }, (_, group) => group + 1));
    });
    fc.assert(property, { seed: 1 });
  });

  it('refuses values that are not finite, and more groups than leaves', () => {
    expect(() => hierarchicalTree({ rows: 2, columns: 1, values: Float32Array.of(0, NaN) })).toThrow(/finite/);
    expect(() => cutTree(hierarchicalTree({ rows: 2, columns: 1, values: Float32Array.of(0, 1) }), 3)).toThrow(
      /3 groups/,
    );
  });
});
