import { fitModel, geneLoadings } from '@unbatch/dmatch';
import { saveModel } from '@unbatch/io';
import type { Part } from './part.js';

export const savingModel: Part = {
  title: 'Results',
  flags: {},
  stages(args) {
    // A given embedding has no genes, and so no model.
    if (args.embedding !== undefined) return [];
    return [...(args.expression === undefined ? [] : [geneLoadings()]), fitModel(), saveModel()];
  },
};
