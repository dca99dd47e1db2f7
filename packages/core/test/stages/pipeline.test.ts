import { checkStages, defineStage, didYouMean, InputError, pipeline } from '@unbatch/core';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { step } from './given.js';

describe('in plain JavaScript', () => {
  it('refuses a stage before what it needs, or after what it would make stale', () => {
    const start = pipeline().use(step('first', { gives: ['a'] }));
    expect(() => start.use(step('late', { needs: ['a', 'b', 'c'] }))).toThrow(
      'late needs b and c, which no earlier stage gives',
    );
    expect(() => start.use(step('early', { precedes: ['a'] }))).toThrow('Put it before first');
  });

  const sized = defineStage({
    name: 'sized',
    description: '',
    options: z.object({ minSize: z.int().min(1).default(2) }),
    needs: [],
    gives: [],
    run() {},
  });

  it('names the slips that the types would catch', async () => {
    expect(() => pipeline().use(sized)).toThrow('Call the stage with its options');
    expect(() => sized({ min_size: 1 })).toThrow('Did you mean "minSize"?');
    expect(() => sized({ minSize: 0 })).toThrow(/minSize: Too small/);
    expect(() => defineStage({ name: 'My Stage', options: {} })).toThrow(
      /name, in lower case.*z\.object.*run, a function/,
    );
    await expect(pipeline().run({ thread: 1 })).rejects.toThrow('Did you mean "threads"?');
    await expect(pipeline().run({ cache: 'folder' })).rejects.toThrow('diskCache');
    await expect(pipeline().run({ backend: 'gpu' })).rejects.toThrow('wasm, cpu, tensorflow');
  });

  it('suggests only names that are near', () => {
    expect(didYouMean('normalise', ['pca', 'normalize'])).toContain('normalize');
    expect(didYouMean('cutGroups', ['cut-groups'])).toContain('cut-groups');
    expect(didYouMean('harmony', ['pca', 'normalize'])).toBe('');
  });
});

describe('a run', () => {
  it('leaves the pipeline as it was, so that two can share a start', async () => {
    const start = pipeline().use(step('first', { gives: ['a'] }));
    const [one, other] = await Promise.all(['b', 'a'].map((key) => start.use(step('second', { gives: [key] })).run()));
    expect(one).toMatchObject({ a: 'first', b: 'second' });
    expect(other).toMatchObject({ a: 'second' });
    expect(start.stages).toHaveLength(1);
  });

  it('reports progress, and keeps functions and data out of the summary', async () => {
    const stage = defineStage({
      name: 'talk',
      description: '',
      options: z.object({ fit: z.any(), data: z.any() }),
      needs: [],
      gives: [],
      run: (_, __, { progress, warn, record }) => void [progress(0.5), warn('careful'), record({ answer: 42 })],
    });
    const events = [];
    const { summary } = await pipeline()
      .use(stage({ fit: Math.max, data: [new Float32Array(9)] }))
      .run({ onProgress: (event) => events.push(event) });
    expect(events.map(({ type }) => type)).toEqual(['start', 'progress', 'warning', 'end']);
    expect(summary).toMatchObject({ answer: 42, warnings: ['careful'] });
    expect(summary.stages[0].options).toEqual({ fit: '[function max]', data: ['[Float32Array]'] });
  });

  it('checks every stage before it runs any', async () => {
    let hasRun = false;
    const refuse = () => Promise.reject(new InputError('no'));
    const stages = [step('first', { run: () => void (hasRun = true) }), step('second', { check: refuse })];
    await expect(pipeline().use(stages[0]).use(stages[1]).run()).rejects.toThrow('no');
    expect(await checkStages(stages)).toEqual([undefined, new InputError('no')]);
    expect(hasRun).toBe(false);
  });

  it('cleans up and commits nothing when it is aborted, even if a clean-up fails', async () => {
    const controller = new AbortController();
    const done: string[] = [];
    const run = (_, __, { onEnd, onSuccess }) => {
      onSuccess(() => done.push('commit'));
      onEnd(() => done.push('clean-up'));
      onEnd(() => Promise.reject(new Error('a clean-up failed')));
      controller.abort(new Error('enough'));
    };
    const stages = pipeline()
      .use(step('first', { run }))
      .use(step('second', { run: () => void done.push('second') }));
    await expect(stages.run({ signal: controller.signal })).rejects.toThrow('enough');
    expect(done).toEqual(['clean-up']);
  });
});
