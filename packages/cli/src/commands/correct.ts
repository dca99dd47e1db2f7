import type { Command } from '../command.js';
import { describeParts } from '../correct/part.js';
import { FIRST_PARTS, LATER_PARTS, planCorrect } from '../correct/plan.js';
import { PRESET_FLAGS } from '../correct/preset.js';

export const command: Command = {
  describe: (parser) =>
    describeParts(parser, [...FIRST_PARTS, ...LATER_PARTS])
      .positional('inputs', { type: 'string', describe: 'A matrix or 10x folder for each batch, as PATH or NAME=PATH' })
      .options(PRESET_FLAGS)
      .example('$0 correct ctrl/ stim/ --out results', 'Two 10x folders')
      .example('$0 correct a=run1.csv.gz b=run2.tsv --reference a --out results', 'Named tables; a stays where it is'),
  async run(args, session) {
    const { summary } = await session.run(await planCorrect(args));
    session.tell(`Results are in ${String(args.out)}`);
    session.print(summary);
  },
};
