import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rowOf } from '@unbatch/core';
import { describe, expect, test } from 'vitest';
import { scratchFolders, unbatch } from '../../../../tools/testing/command.js';
import { csvRows, labelledSet, scoreOf } from '../../../../tools/testing/quality.js';
import { lacksShared, shared } from '../../../../tools/testing/requirements.js';
import { alignKeys } from '../../src/field/align-keys.js';
import { TUNING_OF, type Tuning } from '../../src/field/tuning.js';
import { STUDIES } from './studies.js';
import { errorOf } from './study-errors.js';

type Off<Where> = [keyof Tuning, number | boolean, Where];
const NEVER = 1e9;

/** The value that switches each mechanism off, and a study that then goes wrong. */
const ON_STUDIES: Off<keyof typeof STUDIES>[] = [
  ['cellsPerLandmark', NEVER, 'a small shift in a small panel'],
  ['landmarkSoftness', 10, 'stages of a trajectory, no effect'],
  ['populationWidth', NEVER, 'sibling types, no effect'],
  ['pairSoftness', 1, 'stages of a trajectory, no effect'],
  ['shortShiftPreference', 0, 'a shift that one shared type shows, among sibling types that agree on another'],
  ['errorMargin', 0, 'small batches, no effect'],
  ['gradientTrust', NEVER, 'cells that lean to one end of a gradient, no effect'],
  ['trustPerSupport', 0, 'a small shift in a small panel'],
  ['missPerRoughness', 0, 'an effect that differs by type'],
  ['missPerGap', NEVER, 'unrelated types under a large effect'],
  ['missOfLargeEffect', 0, 'an effect that differs by type nearly as much as the types do'],
  ['usualRoughness', 0, 'an effect that differs by type'],
  ['weightOfUsual', 1e-6, 'two near relatives that spread differently'],
  ['roughnessReach', NEVER, 'an effect that is even among relatives, and not beyond'],
  ['fieldReach', 1e-3, 'an effect that differs by type'],
  ['loneShiftLimit', NEVER, 'a tumour with no normal cells'],
  ['fairSupport', 0, 'a tumour with no normal cells'],
  ['confirmingSpan', 0, 'a tumour with no normal cells'],
  ['candidates', 1, 'a batch that needs another to link it'],
  ['leftByGain', 0, 'a gain in some channels'],
  ['unevenShare', NEVER, 'a weak effect that differs by type'],
  ['unevenShift', NEVER, 'a large effect that differs a little by type'],
  ['clearEffect', 0, 'sibling types, no effect'],
  ['shapeRounds', 0, 'a batch with more noise'],
  ['windowSoftness', 10, 'a type without a counterpart, beside a relative'],
  ['shapeCaution', 0, 'shapes that differ only by chance'],
  ['neighboursKept', 0, 'shapes that differ a lot'],
  ['tinyBatch', 0, 'plates from two sites'],
  ['keptContrast', 0, 'a condition without an effect'],
  ['hasField', false, 'an effect that differs by type'],
  ['learnsRoughness', false, 'sibling types beside shared ones, with an effect'],
  ['alwaysSame', NEVER, 'sibling types beside shared ones, with an effect'],
  ['movesUnconfirmed', false, 'one type in each batch'],
];

/** These matter only in data with the noise of counts. */
const ON_COUNTS: Off<string>[] = [
  ['leastPairedShare', 0, 'kang_unshared'],
  ['landmarkNoise', 0, 'disease_state'],
  ['manyTypesSupport', 0, 'time_course'],
];

test('every constant is switched off by a test', () => {
  expect([...ON_STUDIES, ...ON_COUNTS].map(([name]) => name).sort()).toEqual(Object.keys(TUNING_OF.auto).sort());
});

test.each(Object.entries(STUDIES))('auto gets it right: %s', async (_, study) => {
  expect(await errorOf(study)).toBeLessThan(study.limit);
});

test.each(ON_STUDIES)('with %s at %s, it goes wrong: %s', async (name, value, study) => {
  expect(await errorOf(STUDIES[study], { [name]: value })).toBeGreaterThan(STUDIES[study].limit);
});

describe.skipIf(lacksShared())('on counts', () => {
  const scratch = scratchFolders();

  async function studyOf(set: string) {
    if (set.startsWith('kang')) return labelledSet(set);
    const [folder, { writeStudy }] = [scratch(), await import(shared('tools/studies.mjs'))];
    writeStudy(folder, set, set === 'time_course' ? 3 : 1);
    const labels = join(folder, 'labels.csv');
    return { inputs: [join(folder, 'counts'), '--metadata', labels, '--batch-key', 'batch'], labels };
  }

  test.each(ON_COUNTS)('with %s at %s, %s loses over 0.01', async (name, value, set) => {
    const [{ inputs, labels }, out] = [await studyOf(set), join(scratch(), 'out')];
    expect(unbatch(['correct', ...inputs, '--min-genes', '0', '--no-report', '--out', out]).status).toBe(0);
    const [header, ...rows] = csvRows(join(out, 'pca.csv'));
    const batches = [...new Set(rows.map(([, batch]) => batch))];
    const { reference } = JSON.parse(readFileSync(join(out, 'summary.json'), 'utf8')).alignment;
    const values = Float32Array.from(
      rows.flatMap((row) => row.slice(2)),
      Number,
    );
    const { embedding } = await alignKeys(
      { rows: rows.length, columns: header.length - 2, values },
      {
        keys: [Int32Array.from(rows, ([, batch]) => batches.indexOf(batch))],
        reference: batches.indexOf(reference),
        tuning: { ...TUNING_OF.auto, [name]: value },
        seed: 1,
      },
    );
    const without = join(scratch(), 'without.csv');
    writeFileSync(
      without,
      [header, ...rows.map(([cell, batch], row) => [cell, batch, ...rowOf(embedding, row)])].join('\n'),
    );
    expect(scoreOf(without, labels).score).toBeLessThan(scoreOf(join(out, 'embedding.csv'), labels).score - 0.01);
  });
});
