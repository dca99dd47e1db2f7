// A fact is one line, "kind subject: detail". Each is a promise that holds on its own, so a longer list breaks nothing.

/** Marks a fact that users must meet, such as a required option. Lifting one is no break; adding one is. */
export const DEMAND = '(demanded)';

const subjectOf = (fact) => fact.slice(0, fact.indexOf(': '));
/** `stage pca` for `stage pca.genes`, and `type f` for `type f(1)`. */
const ownerOf = (fact) => subjectOf(fact).replace(/(\.[^.()[\]]+|\(\d+\))$/, '');

export function compareFacts(before, after) {
  const [old, now] = [new Set(before), new Set(after)];
  const oldSubjects = new Set(before.map(subjectOf));
  const added = after.filter((fact) => !old.has(fact));
  const isNewDemand = (fact) => fact.endsWith(DEMAND) && oldSubjects.has(ownerOf(fact));
  const removed = before.filter((fact) => !now.has(fact));
  return {
    breaks: [
      ...removed.filter((fact) => !fact.endsWith(DEMAND)).map((fact) => `  - ${fact}`),
      ...added.filter(isNewDemand).map((fact) => `  ! ${fact}`),
    ],
    additions: [
      ...added.filter((fact) => !isNewDemand(fact)).map((fact) => `  + ${fact}`),
      ...removed.filter((fact) => fact.endsWith(DEMAND)).map((fact) => `  + no longer: ${fact}`),
    ],
  };
}
