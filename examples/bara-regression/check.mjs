import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { rmse } from './ridge.mjs';

const { iterations, bestPerformance } = JSON.parse(readFileSync('results/summary.json', 'utf8'));
assert.equal(bestPerformance, Math.min(...iterations.map(({ performance }) => performance)));

// The columns are sample, batch, predicted, known and reference.
const rows = readFileSync('results/predictions.csv', 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((line) => line.split(','));
const error = rmse(
  rows.map((row) => row[3]),
  rows.map((row) => Number(row[2])),
);
console.log(`On the new plate, doses from 0 to 5 are predicted to within ${error.toFixed(2)}.`);
assert(rows.length === 24 && error < 0.4);
