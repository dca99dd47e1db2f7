import type { Command } from '../command.js';
import { describeParts } from '../correct/part.js';
import { FIRST_PARTS, LATER_PARTS, planCorrect } from '../correct/plan.js';
import { PRESET_FLAGS } from '../correct/preset.js';
import { EMBEDDING_FLAGS, planGivenEmbedding } from '../pipelines/given-embedding.js';
import { CACHE_FLAG, onlyText, runOptionsOf } from '../pipelines/run-options.js';

export const command: Command = {
  describe: (parser) =>
    describeParts(parser, [...FIRST_PARTS, ...LATER_PARTS])
      .positional('inputs', { type: 'string', describe: 'A matrix or 10x folder for each batch, as PATH or NAME=PATH' })
      .options({
        ...PRESET_FLAGS,
        ...EMBEDDING_FLAGS,
        cache: CACHE_FLAG,
        'print-pipeline': { type: 'boolean', describe: 'Print this call as a pipeline file, and run nothing' },
      })
      .group(Object.keys(EMBEDDING_FLAGS), 'Reading:')
      .example('$0 correct ctrl/ stim/ --out results', 'Two 10x folders')
      .example('$0 correct a=run1.csv.gz b=run2.tsv --reference a --out results', 'Named tables; a stays where it is')
      .example('$0 correct --embedding pca.csv --batch-key donor --out results', 'Principal components from elsewhere'),
  async run(args, session) {
    const cache = onlyText(args, 'cache');
    const stages = await (args.embedding === undefined ? planCorrect(args) : planGivenEmbedding(args));
    if (args['print-pipeline']) {
      const { printPipeline } = await import('../pipelines/print-pipeline.js');
      const { seed, threads, memory, backend } = session.settings;
      const text = printPipeline(stages, { seed, threads, memory, backend, cache });
      return void process.stdout.write(text);
    }
    await session.runToFolder(stages, args, runOptionsOf({ cache }));
  },
};
