import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A path in the public data and R outputs that lie beside the checkout. */
export const shared = (...parts: string[]): string => join(ROOT, '..', 'shared', ...parts);

/** For `describe.skipIf`. Where every test is mandatory, as in CI, a missing requirement fails instead. */
function lacks(what: string, present: boolean): boolean {
  if (!present && process.env.UNBATCH_REQUIRE_ALL) throw new Error(`${what} is required, and is missing.`);
  return !present;
}

export const lacksShared = (): boolean => lacks('../shared', existsSync(shared('data')));

/** True unless the command exits with 0, as in `lacksCommand('Rscript', '--version')`. */
export const lacksCommand = (command: string, ...args: string[]): boolean =>
  lacks([command, ...args].join(' '), spawnSync(command, args).status === 0);
