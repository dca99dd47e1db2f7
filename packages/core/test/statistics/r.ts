import { execFileSync } from 'node:child_process';
import { lacksCommand } from '../../../../tools/testing/requirements.js';

export const lacksR = () => lacksCommand('Rscript', '--version');

/** Runs R code with the input as `x`. Each call of `say` there gives one list of numbers here. */
export function askR(code: string, input: Iterable<number> = []): number[][] {
  const script = `x <- scan("stdin", quiet = TRUE); say <- function(...) cat(sprintf("%.17g", c(...)), "\\n"); ${code}`;
  const output = execFileSync('Rscript', ['-e', script], { input: [...input].join('\n'), encoding: 'utf8' });
  return output
    .trim()
    .split('\n')
    .map((line) => line.trim().split(' ').map(Number));
}
