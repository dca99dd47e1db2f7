import type { Command } from '../command.js';

export const command: Command = {
  describe: (parser) => parser,
  run: () => Promise.reject(new Error('unbatch run is not built yet.')),
};
