// Writes the declarations. The workspace packages are not published, so their names become relative paths.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

const TYPES = 'dist/types';
const emit = [
  '--noEmit',
  'false',
  '--declaration',
  '--emitDeclarationOnly',
  '--rootDir',
  'packages',
  '--outDir',
  TYPES,
];
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', '.', ...emit], { stdio: 'inherit' });

for (const name of readdirSync(TYPES, { recursive: true }).filter((name) => name.endsWith('.d.ts'))) {
  const file = join(TYPES, name);
  const toRoot = relative(dirname(file), TYPES).split(sep).join('/');
  writeFileSync(
    file,
    readFileSync(file, 'utf8').replace(
      /['"]@unbatch\/(\w+)(?:\/(\w+))?['"]/g,
      (_, name, entry = 'index') => `'${toRoot}/${name}/src/${entry}.js'`,
    ),
  );
}
