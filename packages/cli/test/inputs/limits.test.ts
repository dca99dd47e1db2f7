import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { scratchFolders, unbatch } from '../../../../tools/testing/command.js';

const scratch = scratchFolders();

/** 4 GB when unpacked. Gzip members may be laid end to end, so it costs little to make. */
const endless = (start: string, unit: string) =>
  Buffer.concat([
    gzipSync(start),
    ...Array(1000).fill(gzipSync(Buffer.alloc(unit.length * Math.floor(4e6 / unit.length), unit))),
  ]);
const BANNER = '%%MatrixMarket matrix coordinate integer general\n';
const TENX = { 'matrix.mtx': `${BANNER}1 1 1\n1 1 1\n`, 'genes.tsv': 'g\n', 'barcodes.tsv': 'c\n' };
const aliases = Array.from({ length: 30 }, (_, at) => `a${at + 1}: &a${at + 1} [${Array(9).fill(`*a${at}`)}]\n`);

test.each([
  [
    'billions of cells',
    'inspect .',
    () => ({ ...TENX, 'matrix.mtx': `${BANNER}30000 8000000000 1\n1 1 1\n` }),
    /the limit is 50,000,000/,
  ],
  [
    'endless barcodes',
    'inspect .',
    () => ({ ...TENX, 'barcodes.tsv': endless('', 'AAAC-1\n') }),
    /far more than its matrix/,
  ],
  ['an endless line', 'inspect x', () => ({ x: endless('gene', ',c') }), /line longer than 64 MB/],
  [
    'a header of very many columns',
    'inspect x',
    () => ({ x: gzipSync(`${',c'.repeat(2e7)}\ng${',0'.repeat(2e7)}\n`) }),
    /more names than fit/,
  ],
  ['endless blank lines', 'inspect x', () => ({ x: endless(',a\ng,1\n', '\n') }), /blank lines/],
  [
    'endless rows',
    'inspect x',
    () => ({ x: endless(',a\n', 'gene,1\n') }),
    /more names than fit|the limit is 5,000,000/,
  ],
  [
    'a gzip in a gzip',
    'inspect x',
    () => ({
      x: gzipSync(
        endless(`gene${Array.from({ length: 5000 }, (_, cell) => `,c${cell}`).join('')}\n`, `g${',0'.repeat(5000)}\n`),
      ),
    }),
    /expands to more than/,
  ],
  [
    'an endless sheet',
    'correct . --metadata x --out out',
    () => ({ ...TENX, x: endless('cell,batch\n', 'c,b\n') }),
    /more names than fit/,
  ],
  ['an alias explosion', 'run x', () => ({ x: `a0: &a0 [x]\n${aliases.join('')}` }), /fewer aliases/],
])('%s is refused within a small heap', (_, call, files, message) => {
  const cwd = scratch();
  for (const [name, content] of Object.entries(files())) writeFileSync(join(cwd, name), content);
  const { status, stderr } = unbatch(call.split(' '), {
    cwd,
    env: { ...process.env, NODE_OPTIONS: '--max-old-space-size=256' },
  });
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});
