import { Matrix, solve } from 'ml-matrix';

const withIntercept = (x) => new Matrix(x.map((row) => [1, ...row]));

/** Ridge regression. A sheet's columns arrive as text, so y is converted. */
export function fit(x, y, { penalty }) {
  const design = withIntercept(x);
  const penalties = Matrix.diag([0, ...x[0].map(() => penalty)]);
  const transposed = design.transpose();
  return solve(transposed.mmul(design).add(penalties), transposed.mmul(Matrix.columnVector(y.map(Number))));
}

export function predict(weights, x) {
  return withIntercept(x).mmul(weights).getColumn(0);
}

export function rmse(y, predicted) {
  return Math.sqrt(predicted.reduce((sum, value, i) => sum + (value - Number(y[i])) ** 2, 0) / y.length);
}
