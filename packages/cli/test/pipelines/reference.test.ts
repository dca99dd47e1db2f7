import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { compareFacts } from '../../../../tools/reference/compare.mjs';
import { stageFacts } from '../../../../tools/reference/stage-facts.mjs';
import { ROOT } from '../../../../tools/testing/requirements.js';

it('the public API has no break, and its snapshot, the JSON Schema and docs/stages.md are up to date', () => {
  const { status, stdout, stderr } = spawnSync(process.execPath, [join(ROOT, 'tools/reference.mjs'), '--check'], {
    encoding: 'utf8',
  });
  expect(status, stdout + stderr).toBe(0);
});

const size = { type: 'integer', default: 3 };
const stage = (properties, more = {}) => ({
  name: 's',
  needs: ['a'],
  gives: ['b'],
  schema: { type: 'object', properties, required: more.required },
  ...more,
});

it.each([
  ['a new option', [stage({ size, other: size })], false],
  [
    'a new stage that has needs and a required option',
    [stage({ size }), stage({ size }, { name: 't', required: ['size'] })],
    false,
  ],
  ['another kind of value', [stage({ size: { default: 3, anyOf: [{ type: 'integer' }, { const: 'all' }] } })], false],
  ['one need less', [stage({ size }, { needs: [] })], false],
  ['a removed stage', [], true],
  ['a renamed option', [stage({ length: size })], true],
  ['another default', [stage({ size: { ...size, default: 4 } })], true],
  ['a narrower range', [stage({ size: { ...size, minimum: 2 } })], true],
  ['a new required option', [stage({ size, other: { type: 'string' } }, { required: ['other'] })], true],
  ['a new need', [stage({ size }, { needs: ['a', 'c'] })], true],
  ['a result less', [stage({ size }, { gives: [] })], true],
])('%s is told as a break or as an addition', (_, stages, isBreak) => {
  const { breaks, additions } = compareFacts(stageFacts([stage({ size })], {}), stageFacts(stages, {}));
  expect(breaks.length > 0).toBe(isBreak);
  expect(breaks.length + additions.length).toBeGreaterThan(0);
});
