// Only compiled, by types.test.ts.
import { expectTypeOf } from 'vitest';
import { adjust, classify, fit, optimize } from '../../src/public.js';

const doses = { x: [[1], [2]], y: [0.5, 1], reference: [0] };
const kinds = { ...doses, y: ['low', 'high'] as ('low' | 'high')[] };

const own = await optimize({
  train: doses,
  args: { penalty: 1 },
  fit: async (x, y, { penalty }) => ({ slope: y[0] / (x[0][0] + penalty) }),
  predict: ({ slope }, x) => x.map(([value]) => ({ mean: slope * value })),
  perf: (y, predicted) => y[0] - predicted[0].mean,
});
expectTypeOf(own.classifier).toEqualTypeOf<{ slope: number }>();
expectTypeOf(own.bestDim).toEqualTypeOf<number>();
expectTypeOf(own.iterations[0].predictions[0]).toEqualTypeOf<{ mean: number }>();

const builtIn = await optimize({ train: kinds, test: kinds });
expectTypeOf(builtIn.bestDim).toEqualTypeOf<number>();
expectTypeOf(builtIn.iterations[0].predictions[0]).toEqualTypeOf<'low' | 'high'>();

const unscored = await optimize({ train: kinds, fit: (_, y) => y[0], predict: (label, x) => x.map(() => label) });
expectTypeOf(unscored.bestDim).toEqualTypeOf<number | undefined>();

const { model } = await fit(kinds.x, [0], { y: kinds.y });
expectTypeOf((await classify(model, await adjust(model, kinds.x, [0]))).predicted).toEqualTypeOf<('low' | 'high')[]>();

// @ts-expect-error predict wants another model than fit gives.
await optimize({ train: doses, fit: () => 'text', predict: (slope: number, x: number[][]) => x.map(() => slope) });
// @ts-expect-error perf wants other labels than the set has.
await optimize({ train: doses, perf: (y: string[]) => y.length });
