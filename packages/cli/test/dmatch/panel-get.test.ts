import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { BIN, scratchFolders } from '../../../../tools/testing/command.js';
import { lacksShared, shared } from '../../../../tools/testing/requirements.js';
import { withServer } from '../../../io/test/panels/server.js';

const scratch = scratchFolders();

/** Without blocking, since the server shares this process. */
const panel = (cache: string, ...words: string[]) =>
  promisify(execFile)(process.execPath, [BIN, 'panel', ...words], {
    cwd: cache,
    env: { ...process.env, UNBATCH_PANELS: '', XDG_CACHE_HOME: cache },
  });

describe('panel get', () => {
  it.skipIf(lacksShared()).each([
    ['symbols', 'cell_atlas_ref_panel', '5,209 genes'],
    ['ensembl', 'cell.line.to.ensl.ID', '4,211 genes'],
  ])('fetches %s into the cache, where its name finds it while it is whole', async (name, file, genes) => {
    const cache = scratch();
    const path = join(cache, 'unbatch/panels', file);
    await withServer(
      ({ url }, response) => response.end(readFileSync(shared('data/panels', url!))),
      async (from) => expect((await panel(cache, 'get', name, '--from', from)).stdout).toBe(`${path}\n`),
    );
    expect((await panel(cache, 'show', name)).stdout).toContain(genes);
    writeFileSync(path, 'damaged');
    await expect(panel(cache, 'show', file)).rejects.toThrow(/wrong SHA-256/);
  });

  it('says how to fetch by hand when nothing answers', async () => {
    const from = await withServer(
      () => {},
      async () => {},
    );
    await expect(panel(scratch(), 'get', 'ensembl', '--from', from)).rejects.toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/ECONNREFUSED.*by hand.*cell\.line\.to\.ensl\.ID.*10a0e09f.*--panel/s),
    });
  });
});
