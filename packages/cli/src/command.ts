import type { Argv } from 'yargs';
import type { Session } from './session.js';

/** The parsed command line, by flag names as they are typed. A flag that was not given is undefined. */
export type Arguments = Readonly<Record<string, unknown>> & { readonly _: readonly (string | number)[] };

/** What a module under commands/ exports. It is loaded only when its command is called. */
export interface Command {
  /** Declares flags, examples and subcommands. */
  describe(parser: Argv): Argv;
  run(args: Arguments, session: Session): Promise<void>;
}

export interface CommandEntry {
  readonly usage: string;
  readonly summary: string;
  readonly load: () => Promise<{ command: Command }>;
}
