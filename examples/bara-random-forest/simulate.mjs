// Writes a made-up study: three batches to train on (train.csv), two that came later (new.csv), and their sheet.
import { writeFileSync } from 'node:fs';

let state = 7;
const noise = () => (state = (state * 48271) % 2147483647) / 2147483647 - 0.5;
const pattern = (size) => Array.from({ length: 200 }, () => size * noise());
const classes = { control: pattern(1), irritant: pattern(1), sensitizer: pattern(1) };

function batchOf(batch, drift) {
  // Part of the batch effect looks like a class, which is what misleads a classifier.
  const [effect, likeness] = [pattern(drift), drift * noise()];
  return Object.entries(classes).flatMap(([label, signal]) =>
    Array.from({ length: 8 }, (_, i) => ({
      row: [`${batch}-${label}-${i}`, batch, label, label === 'control' && i < 3],
      values: pattern(2).map((error, f) => 8 + signal[f] + effect[f] + likeness * classes.sensitizer[f] + error),
    })),
  );
}

const csv = (rows) => rows.map((row) => `${row.join(',')}\n`).join('');
const sets = {
  train: ['jan', 'feb', 'mar'].flatMap((batch) => batchOf(batch, 0.5)),
  new: ['sep', 'oct'].flatMap((batch) => batchOf(batch, 6)),
};
for (const [name, samples] of Object.entries(sets)) {
  const genes = classes.control.map((_, f) => [`gene${f}`, ...samples.map(({ values }) => values[f].toFixed(3))]);
  writeFileSync(`${name}.csv`, csv([['gene', ...samples.map(({ row }) => row[0])], ...genes]));
}
const rows = [...sets.train, ...sets.new].map(({ row }) => row);
writeFileSync('samples.csv', csv([['sample', 'batch', 'class', 'reference'], ...rows]));
