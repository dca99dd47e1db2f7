import { InputError, type StageDefinition } from '@unbatch/core';
import { write } from '@unbatch/io';
import { stageFlags } from '../flags.js';
import type { Part } from './part.js';

/** The part for a stage that has the options `out` and `force`. */
export function outputPart(stage: { readonly definition: StageDefinition }, extra: Record<string, unknown> = {}): Part {
  const writer = stageFlags(stage, ['out']);
  return {
    title: 'Results',
    flags: writer.flags,
    stages(args) {
      if (args.out === undefined)
        throw new InputError('--out is missing.', 'Say where the results go, as in --out results.');
      return [writer.stage(args, { ...extra, force: args.force === true })];
    },
  };
}

export const writing = outputPart(write);
