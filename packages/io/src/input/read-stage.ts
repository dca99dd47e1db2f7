import { defineStage, InputError, pathOption, type Dataset, type Stage, type StageContext } from '@unbatch/core';
import { stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { z } from 'zod';
import { openEngine } from '../store/spilling-store.js';
import { assemble, type NamedBatch } from './assemble.js';
import { explainReadError } from './bytes.js';
import { readTable } from './table.js';
import { readTenx } from './tenx.js';

const namedInput = z.strictObject({ name: z.string().min(1), path: pathOption() });

const options = z.object({
  inputs: z
    .union([z.array(z.union([pathOption(), namedInput])).min(1), z.record(z.string(), pathOption())])
    .describe('The files or 10x folders: a list of paths, or batch names with their paths'),
  values: z.enum(['auto', 'counts', 'linear', 'log']).default('auto').describe('What the values are'),
});

type Options = z.output<typeof options>;

function listInputs(inputs: Options['inputs']): { name: string; path: string }[] {
  if (!Array.isArray(inputs)) return Object.entries(inputs).map(([name, path]) => ({ name, path }));
  return inputs.map((path) =>
    typeof path === 'string' ? { name: basename(resolve(path)).split('.')[0], path } : path,
  );
}

async function readInputs({ inputs, values }: Options, context: StageContext): Promise<Dataset> {
  const listed = listInputs(inputs);
  if (new Set(listed.map(({ name }) => name)).size < listed.length) {
    throw new InputError('two inputs have the same name.', 'Name them as NAME=PATH.');
  }
  const engine = openEngine(context);
  const files: { path: string }[] = [];
  const readContext = { engine, watcher: { onFile: (file: { path: string }) => void files.push(file) } };
  const parsed: NamedBatch[] = [];
  const queue = listed.entries();
  let done = 0;
  // A gzip stream inflates on one thread only, so as many inputs as threads are read side by side.
  const readers = await Promise.allSettled(
    Array.from({ length: context.threads }, async () => {
      for (const [place, { name, path }] of queue) {
        const status = await stat(path).catch((error: unknown) => {
          throw explainReadError(error, path);
        });
        parsed[place] = { name, ...(await (status.isDirectory() ? readTenx : readTable)(path, readContext)) };
        context.progress(++done / listed.length);
      }
    }),
  );
  for (const reader of readers) if (reader.status === 'rejected') throw reader.reason;
  context.record({ inputs: files.sort((a, b) => (a.path < b.path ? -1 : 1)) });
  return assemble(parsed, values, engine, context);
}

const stage = defineStage({
  name: 'read',
  description: 'Reads one matrix for each batch and matches their genes by name.',
  options,
  needs: [],
  gives: ['counts', 'cells', 'genes', 'batches'],
  run: (_: object, options, context): Promise<Dataset> => readInputs(options, context),
});

export type ReadOptions = Omit<z.input<typeof options>, 'inputs'>;

export const read = Object.assign(
  (inputs: z.input<typeof options>['inputs'], settings: ReadOptions = {}): Stage<object, Dataset> =>
    stage({ ...settings, inputs }),
  { definition: stage.definition },
);
