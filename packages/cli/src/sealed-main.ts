// The build bundles this entry on its own, with Arquero inside: opening its 167 files takes longer than a small
// correction. Users' code must meet the installed Arquero, and so never runs here (see tools/build/bundle.mjs).
import { main as runCommand } from './main.js';
import { compileLightly } from './threads/compiler.js';

export const main = (argv: string[], interruption: AbortSignal): Promise<number> =>
  runCommand(argv, interruption, compileLightly);
