import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { ROOT } from '../../../../tools/testing/requirements.js';

it('carries the types of labels, models, predictions and args through', () => {
  const fixture = join(import.meta.dirname, 'types.fixture.ts');
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
  const program = ts.createProgram([fixture], ts.parseJsonConfigFileContent(config, ts.sys, ROOT).options);
  const problems = program.getSemanticDiagnostics(program.getSourceFile(fixture));
  expect(ts.formatDiagnostics(problems, ts.createCompilerHost({}))).toBe('');
});
