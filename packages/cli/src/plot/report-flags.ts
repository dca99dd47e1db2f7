import type { Options } from 'yargs';

/** For every command that writes a report. */
export const REPORT_FLAGS: Record<string, Options> = {
  report: { type: 'boolean', describe: 'Write report.html; --no-report leaves it out', defaultDescription: 'true' },
};
