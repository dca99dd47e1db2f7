// Writes a made-up dose series, samples in rows: four plates to train on (train.csv), a later one (new.csv), and a sheet.
import { writeFileSync } from 'node:fs';

const GENES = 150;
// A fixed stand-in for random numbers, from -0.5 to 0.5.
const jitter = (a, b) => (Math.abs(Math.sin(a * 12.9898 + b * 78.233) * 43758.5453) % 1) - 0.5;

const header = `well,${Array.from({ length: GENES }, (_, gene) => `gene${gene}`)}\n`;
const files = { 'train.csv': header, 'new.csv': header, 'samples.csv': 'sample,batch,dose,reference\n' };
for (let plate = 1; plate <= 5; plate++) {
  for (let well = 0; well < 24; well++) {
    const [name, dose] = [`p${plate}w${well}`, well % 6];
    const values = Array.from({ length: GENES }, (_, gene) => {
      const plateEffect = 3 * jitter(plate, gene) + (plate - 2) * jitter(0, gene);
      return (8 + 0.5 * dose * jitter(0, gene) + plateEffect + jitter(100 * plate + well, gene)).toFixed(3);
    });
    files[plate < 5 ? 'train.csv' : 'new.csv'] += `${name},${values}\n`;
    files['samples.csv'] += `${name},plate${plate},${dose},${dose === 0 ? 'yes' : 'no'}\n`;
  }
}
for (const [name, text] of Object.entries(files)) writeFileSync(name, text);
