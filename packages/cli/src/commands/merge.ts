import { mergeResults } from '@unbatch/io';
import type { Command } from '../command.js';
import { outputPart } from '../correct/writing.js';
import { FROM_FLAG, listedPaths } from '../path-list.js';

export const command: Command = {
  describe: (parser) =>
    parser
      .options({ ...FROM_FLAG, ...outputPart(mergeResults).flags })
      .positional('results', { type: 'string', describe: 'The folders that "unbatch apply" wrote with one model' })
      .example('$0 merge day1-results day2-results --out all', 'One embedding.csv, pca.csv and cells.csv for both'),
  async run(args, session) {
    const merging = outputPart(mergeResults, { results: await listedPaths(args, 'results') });
    await session.runToFolder(await merging.stages(args), args);
  },
};
