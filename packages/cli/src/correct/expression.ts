import { backToGenes } from '@unbatch/dmatch';
import { writeExpression } from '@unbatch/io';
import { stageFlags } from '../flags.js';
import type { Part } from './part.js';

const writer = stageFlags(writeExpression, [['path', 'expression']]);

export const expression: Part = {
  title: 'Results',
  flags: {
    expression: {
      ...writer.flags.expression,
      describe: 'Also write corrected values for every gene: .csv[.gz], .tsv[.gz], .h5ad or .arrow',
    },
  },
  stages(args) {
    if (args.expression === undefined) return [];
    return [backToGenes(), writer.stage(args, { force: args.force === true })];
  },
};
