import type { Command } from '../command.js';

export const command: Command = {
  describe: (parser) => parser,
  run: () => Promise.reject(new Error('unbatch panel is not built yet.')),
};
