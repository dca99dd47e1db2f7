import { RandomForestClassifier } from 'ml-random-forest';

/** Trees split on a few dimensions far quicker than on thousands of features. */
export const input = 'scores';

/** Defaults. --args '{"trees": 200}' overrides them. */
export const args = { trees: 25 };

export function fit(x, y, { trees }, { seed }) {
  // The library takes classes as numbers from 0.
  const classes = [...new Set(y)];
  const forest = new RandomForestClassifier({ nEstimators: trees, replacement: false, noOOB: true, seed });
  forest.train(
    x,
    y.map((label) => classes.indexOf(label)),
  );
  return { forest, classes };
}

export function predict({ forest, classes }, x) {
  return forest.predict(x).map((index) => classes[index]);
}
