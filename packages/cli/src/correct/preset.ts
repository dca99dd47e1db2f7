import type { Options } from 'yargs';
import type { Arguments } from '../command.js';

export const PRESET_FLAGS: Record<string, Options> = {};

/** The call with the preset's values for the flags that the user left out. */
export function withPreset(args: Arguments): Arguments {
  return args;
}
