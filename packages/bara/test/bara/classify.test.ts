import { describe, expect, it } from 'vitest';
import { adjust, classify, fit } from '../../src/public.js';

describe('classify', () => {
  async function vote(positions: number[], y: (string | null)[], k: number, query: number) {
    const { model } = await fit(
      positions.map((position) => [position]),
      [0],
      { y, k },
    );
    return (await classify(model, await adjust(model, [[positions[0]], [query]], [0]))).predicted[1];
  }

  it('takes the majority, and on a tie the class with the nearest sample', async () => {
    expect(await vote([0, 1, 2, 3, 9], ['a', 'b', 'b', 'c', 'a'], 4, 0)).toBe('b');
    expect(await vote([0, 1, 2, 3, 9], ['a', 'b', 'b', 'a', 'b'], 4, 0.4)).toBe('a');
    expect(await vote([0, 1, 2, 3, 9], ['a', 'b', 'b', 'a', 'b'], 4, 0.6)).toBe('b');
    expect(await vote([0, 1, 2, 3, 4], ['c', 'b', 'a', 'a', 'b'], 5, 0)).toBe('b');
  });

  it('takes the earlier of two samples at one distance, and skips those without a class', async () => {
    expect(await vote([-1, 1], ['left', 'right'], 1, 0)).toBe('left');
    expect(await vote([1, -1], ['right', 'left'], 1, 0)).toBe('right');
    expect(await vote([0, 1, 5], [null, null, 'far'], 4, 0)).toBe('far');
  });
});
