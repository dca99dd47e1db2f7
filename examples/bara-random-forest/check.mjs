import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

const { performance } = JSON.parse(readFileSync('new/summary.json', 'utf8'));
assert(performance.balancedAccuracy > 0.9, `The balanced accuracy is only ${performance.balancedAccuracy}.`);
