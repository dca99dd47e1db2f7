/** The input or the call is wrong. The message names the file, the place and the way out; the command exits with 2. */
export class InputError extends Error {
  override readonly name: string = 'InputError';

  /** The first line says what is wrong; any further lines give details and what to try. */
  constructor(problem: string, ...advice: string[]) {
    super([problem, ...advice].join('\n  '));
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
