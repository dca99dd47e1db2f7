import { InputError, type StageContext } from '@unbatch/core';
import { lstatSync, statSync } from 'node:fs';
import { resolve } from 'node:path';

type Run = Pick<StageContext, 'summary'>;

const protectedFiles = new WeakMap<object, string[]>();

/** Marks files as inputs of this run, which no output may replace. */
export function protectInputs(paths: Iterable<string>, { summary }: Run): void {
  protectedFiles.set(summary, [...(protectedFiles.get(summary) ?? []), ...paths]);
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

/** Longer lists in options hold genes or cells. */
const MOST_PATHS_IN_AN_OPTION = 1000;

function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  const inner = typeof value === 'object' && value ? Object.values(value) : [];
  return inner.length > MOST_PATHS_IN_AN_OPTION ? [] : inner.flatMap(textsIn);
}

/**
 * A test of whether a path is an input of the run: marked as one, listed in `summary.inputs`, or named by an option of
 * a stage that has run. `outputs` are the files that such options name to be written.
 */
export function inputTest({ summary }: Run, outputs: readonly string[]): (path: string) => boolean {
  const listed = Array.isArray(summary.inputs) ? summary.inputs.flatMap(textsIn) : [];
  const named = summary.stages.flatMap(({ options }) => textsIn(options)).filter((text) => !outputs.includes(text));
  const paths = [...(protectedFiles.get(summary) ?? []), ...listed, ...named];
  const identities = new Set(paths.flatMap((path) => [identityOf(path, statSync), identityOf(path, lstatSync)]));
  identities.delete(undefined);
  return (path) => identities.has(identityOf(path, lstatSync));
}

export function replacedInput(path: string): InputError {
  return new InputError(`${path} is an input of this run, and would be replaced.`, 'Write the results somewhere else.');
}
