import { InputError } from '@unbatch/core';
import { write } from '@unbatch/io';
import { stageFlags } from '../flags.js';
import type { Part } from './part.js';

const writer = stageFlags(write, ['out']);

export const writing: Part = {
  title: 'Results',
  flags: writer.flags,
  stages(args) {
    if (args.out === undefined)
      throw new InputError('--out is missing.', 'Name a folder for the results, as in --out results.');
    return [writer.stage(args, { force: args.force === true })];
  },
};
