import type { z } from 'zod';

type Issue = z.core.$ZodIssue;

const isOfOtherType = ({ code, path }: Issue): boolean =>
  path.length === 0 && ['invalid_type', 'invalid_value', 'custom'].includes(code);

/** Of a union, zod says only "Invalid input". This gives the issues of the alternative that was meant instead. */
export function innermostIssues(issues: readonly Issue[]): Issue[] {
  return issues.flatMap((issue) => {
    const alternatives = issue.code === 'invalid_union' ? issue.errors : [];
    const [meant] = alternatives.filter((own) => !own.some(isOfOtherType)).sort((a, b) => a.length - b.length);
    return meant ? innermostIssues(meant).map((inner) => ({ ...inner, path: [...issue.path, ...inner.path] })) : issue;
  });
}
