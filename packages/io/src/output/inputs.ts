import { InputError, type StageContext } from '@unbatch/core';
import { lstatSync, statSync } from 'node:fs';
import { resolve } from 'node:path';

type Run = Pick<StageContext, 'summary'>;

const protectedFiles = new WeakMap<object, Set<string>>();

/** Marks files as inputs of this run, which no output may replace. Files listed in `summary.inputs` are marked already. */
export function protectInputs(paths: Iterable<string>, { summary }: Run): void {
  protectedFiles.set(summary, new Set([...(protectedFiles.get(summary) ?? []), ...paths]));
}

/** Tells files apart whatever links and spellings lead to them. */
function identityOf(path: string, look: typeof statSync): string | undefined {
  try {
    const { dev, ino } = look(path, { bigint: true });
    return ino ? `${dev}:${ino}` : resolve(path);
  } catch {
    return undefined;
  }
}

/** A test of whether a path leads to an input of the run. */
export function inputTest({ summary }: Run): (path: string) => boolean {
  const listed = Array.isArray(summary.inputs)
    ? (summary.inputs as { path?: unknown }[]).map((input) => input.path)
    : [];
  const paths = [...(protectedFiles.get(summary) ?? []), ...listed.filter((path) => typeof path === 'string')];
  const identities = new Set(paths.flatMap((path) => [identityOf(path, statSync), identityOf(path, lstatSync)]));
  identities.delete(undefined);
  return (path) => identities.has(identityOf(path, lstatSync));
}

export function refuseToReplaceInput(path: string, run: Run): void {
  if (!inputTest(run)(path)) return;
  throw new InputError(`${path} is an input of this run, and would be replaced.`, 'Write the results somewhere else.');
}
