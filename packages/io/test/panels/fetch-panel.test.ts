import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { scratchFolders } from '../../../../tools/testing/command.js';
import { fetchPanel } from '../../src/index.js';
import { withServer } from './server.js';

const scratch = scratchFolders();
const content = Buffer.from('a panel of our own');
const panel = { file: 'ours', sha256: createHash('sha256').update(content).digest('hex') };

let cache: string;
beforeEach(() => void vi.stubEnv('UNBATCH_PANELS', (cache = scratch())));
afterEach(() => void vi.unstubAllEnvs());

describe('fetchPanel', () => {
  it('downloads once, follows a redirect, and replaces a damaged copy', async () => {
    const asked: unknown[] = [];
    const path = join(cache, 'ours');
    await withServer(
      ({ url }, response) => {
        asked.push(url);
        if (url === '/ours') response.writeHead(302, { location: '/moved' }).end();
        else response.end(content);
      },
      async (from) => {
        expect(await fetchPanel(panel, { from: `${from}/` })).toEqual({ path, downloaded: true });
        expect(await fetchPanel(panel, { from })).toEqual({ path, downloaded: false });
        writeFileSync(path, 'damaged');
        expect(await fetchPanel(panel, { from })).toEqual({ path, downloaded: true });
      },
    );
    expect(asked).toEqual(['/ours', '/moved', '/ours', '/moved']);
    expect([readdirSync(cache), readFileSync(path)]).toEqual([['ours'], content]);
  });

  it.each<[string, Parameters<typeof withServer>[0], RegExp]>([
    ['other bytes', (_, response) => response.end('<html>Sign in</html>'), /what arrived has the SHA-256/],
    ['a missing file', (_, response) => response.writeHead(404).end(), /answered 404/],
    ['a broken connection', (_, response) => response.write('a pa', () => response.destroy()), /closed|reset/i],
    ['too many bytes', (_, response) => response.end(Buffer.alloc(17 << 20)), /far more than a panel/],
  ])('keeps nothing after %s, and says how to fetch it by hand', (_, answer, reason) =>
    withServer(answer, async (from) => {
      const { name, message } = await fetchPanel(panel, { from }).catch((error) => error);
      expect([name, readdirSync(cache)]).toEqual(['InputError', []]);
      expect(message).toMatch(reason);
      for (const fact of [`${from}/ours`, panel.sha256, join(cache, 'ours')]) expect(message).toContain(fact);
    }),
  );

  it('stops when it is interrupted', async () => {
    const interruption = new AbortController();
    await withServer(
      () => interruption.abort(),
      (from) => expect(fetchPanel(panel, { from, signal: interruption.signal })).rejects.toThrow(/aborted/),
    );
  });
});
