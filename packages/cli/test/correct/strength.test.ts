import { describe, expect, test } from 'vitest';
import { scratchFolders } from '../../../../tools/testing/command.js';
import { gapLeft, simulate } from './design.js';

const scratch = scratchFolders();
const batches = { a: () => ({ condition: 'ctrl' }), b: () => ({ condition: 'high' }) };

describe('--strength, where one type of one batch has a state of its own', () => {
  const study = simulate(scratch(), { batches, affected: ['mono'], cellsPerType: 60 });

  test.each([
    ['gentle', 0.5, Infinity],
    ['full', 0, 0.15],
  ])('%s removes the shift, and leaves between %f and %f of the state', (strength, least, most) => {
    expect(study.correct(strength, '--strength', strength).stderr).toContain(`At --strength ${strength}`);
    expect(study.summary(strength).alignment.strength).toBe(strength);
    expect(gapLeft(study, strength, 'batch', ['a', 'b'], ['T', 'B', 'NK'])).toBeLessThan(0.2);
    const left = gapLeft(study, strength, 'batch', ['a', 'b'], ['mono']);
    expect(left).toBeGreaterThan(least);
    expect(left).toBeLessThan(most);
  });

  test('the verdict names the merged state at full strength, and is good by default', () => {
    study.correct('hard', '--strength', 'full');
    expect(study.summary('hard').diagnostics.merged).toMatchObject({ batches: ['a', 'b'], cells: 120 });
    study.correct('default');
    expect(study.summary('default').diagnostics.merged).toBeUndefined();
    expect(study.summary('default').verdict.level).toBe('good');
  });

  test.each([
    [['--strength', 'hard'], /hard[^]*gentle[^]*auto[^]*full/],
    [
      ['--strength', 'full', '--method', 'rigid', '--panel', 'panel.csv'],
      /--strength has no effect without --method field/,
    ],
  ])('%j is refused', (flags, message) => {
    expect(study.refuse('correct', ...study.inputs, ...flags, '--out', 'no')).toMatch(message);
  });
});

test.each([
  [[], 'none', /^b needed no correction/],
  [['batch'], 'shift', /^b needed the same correction for all cell types/],
])('with the technical effects %j, auto is the default, chooses %s and says why', (technical, chosen, why) => {
  const study = simulate(scratch(), { batches, technical, cellsPerType: 60 });
  const { stderr } = study.correct('results');
  const { alignment, verdict } = study.summary('results');
  expect(alignment).toMatchObject({ strength: 'auto', chosen, reason: expect.stringMatching(why) });
  expect(stderr).toContain(alignment.reason);
  expect(verdict.reasons).toContain(alignment.reason);
});

describe('the verdict in summary.json', () => {
  const study = simulate(scratch(), { batches: { ...batches, c: batches.a } });

  test.each([
    ['correct', 'a.csv', 'b.csv'],
    ['apply', 'model/model.safetensors', 'c.csv'],
  ])("of %s is the report's, also under --no-report", (command, ...inputs) => {
    if (command === 'apply') study.succeed('correct', 'a.csv', 'b.csv', '--no-report', '--out', 'model');
    study.succeed(command, ...inputs, '--out', command);
    study.succeed(command, ...inputs, '--no-report', '--out', `${command}-bare`);
    const { verdict } = study.summary(`${command}-bare`);
    expect(verdict.reasons.join()).toContain('Mixing went from');
    expect(verdict).toEqual(study.summary(command).verdict);
    const text = study.report(command).replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
    expect([verdict.headline, ...verdict.reasons].filter((sentence) => !text.includes(sentence))).toEqual([]);
  });
});
