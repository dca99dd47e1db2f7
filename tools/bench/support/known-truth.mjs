// Studies whose cell types are known: simulated designs, real studies, and cuts of those that leave types out.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { escape } from 'arquero';
import { filter, normalize, pca, pipeline, read, readEmbedding, transformCells } from '../../../dist/index.js';

/** The verdict's thresholds were set on the whole real sets, and on designs and cuts of seeds under 40. */
export const SEEDS = { fitted: [1, 2, 3, 4], 'held out': [40, 41] };

/** `gap`: how far a score may lie under that of the same cells without a batch effect, the design's twin. */
const DESIGNS = {
  many_donors: { gap: 0.015, keep: 'condition' },
  depths: { gap: 0.03 },
  pooled: { gap: 0.03, furtherKeys: ['donor'] },
  disease_state: { gap: 0.03, keep: 'condition', twinGap: 0.02 },
  treatment: { gap: 0.03, keep: 'condition', twinGap: 0.02 },
  sorted: { gap: 0.15, twinGap: 0.02 },
  time_course: { gap: 0.12, twinGap: 0.02 },
};

/** `hasSymbols`: its genes are human symbols, so the rigid method can run on it with the published panel. */
const ALL_CUTS = ['thinned', 'one shared', 'none shared', 'dealt'];
const REAL = {
  'single-cell/kang': { hasSymbols: true, cuts: ALL_CUTS },
  'single-cell/kang_unshared': {},
  'single-cell/cellbench': { cuts: ALL_CUTS },
  'single-cell/cellbench_unshared': {},
  'studies/pancreas_5tech': { target: 0.938, cuts: ALL_CUTS },
  'studies/paul_myeloid': { target: 0.794, cuts: ALL_CUTS.slice(0, 3) },
  'studies/synovium_pca': { target: 0.979, cuts: ALL_CUTS.slice(0, 3) },
  'single-cell/pbmc_chemistries': { hasSymbols: true, cuts: ALL_CUTS },
  'single-cell/pbmc_unshared': {},
  'single-cell/villani': { hasSymbols: true, cuts: ALL_CUTS },
  'studies/pbmc_ding': { hasSymbols: true, target: 0.879, cuts: ALL_CUTS },
  'studies/covid_pca': { target: 0.9, cuts: ALL_CUTS.slice(0, 3) },
  'studies/oligodendroglioma': { target: 0.9, cuts: ['thinned'] },
  'studies/adt_hao': { target: 0.834 },
};
/** Rarer types are not worth dividing between batches. */
const LEAST_SHARE = 0.04;

const rowsOf = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.replaceAll('"', '').split(','));
const writeRows = (path, rows) => writeFileSync(path, rows.map((row) => `${row.join()}\n`).join(''));
const keyOf = ([cell, batch]) => `${batch}\t${cell}`;

/** The values of a column with their counts, the commonest first. */
function tally(rows, column) {
  const counts = new Map();
  for (const row of rows) counts.set(row[column], (counts.get(row[column]) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]);
}

/** The share of the cells in a sheet of labels whose type one batch alone has. */
export function unsharedShare(path) {
  const labels = rowsOf(path).slice(1);
  const isUnshared = (type) =>
    tally(
      labels.filter((row) => row[2] === type),
      1,
    ).length === 1;
  return tally(labels, 2).reduce((sum, [type, cells]) => sum + (isUnshared(type) ? cells : 0), 0) / labels.length;
}

/** Each cut takes the rows of cell, batch and type, and gives those that stay. */
function cutOf(kind, labels, seed) {
  const lot = (name) => createHash('sha256').update(`${seed} ${name}`).digest().readUInt32BE() / 2 ** 32;
  const batches = tally(labels, 1).map(([batch]) => batch);
  const common = tally(labels, 2).flatMap(([type, cells]) => (cells >= LEAST_SHARE * labels.length ? type : []));
  const types = common.toSorted((a, b) => lot(a) - lot(b));
  // The first type is the shared one, and the others take turns between two sides.
  const isOnSide = (type, side) => types.includes(type) && types.indexOf(type) % 2 === side;
  if (kind === 'thinned') return labels.filter(([, batch, type]) => lot(batch + type) > 1 / 3);
  if (kind === 'dealt') {
    return labels
      .filter(([, batch]) => batch === batches[0])
      .map(([cell, , type]) => [cell, isOnSide(type, 1) || (type === types[0] && lot(cell) < 0.5) ? 'a' : 'b', type]);
  }
  if (kind === 'none shared') return labels.filter(([, batch, type]) => isOnSide(type, batches.indexOf(batch)));
  return labels.filter(([, batch, type]) => type === types[0] || isOnSide(type, batches.indexOf(batch) % 2));
}

const toComponents = (start) =>
  start
    .use(filter({ minGenes: 0 }))
    .use(normalize())
    .use(pca());

/** The pipeline up to the components of a real set, or of the cells of it that are in `rows`. */
function realComponents(folder, rows, scratchFile) {
  const kept = rows && new Set(rows.map(keyOf));
  const files = readdirSync(folder).filter((file) => file !== 'labels.csv');
  if (files.includes('pca.csv')) {
    const [header, ...points] = rowsOf(join(folder, 'pca.csv'));
    writeRows(scratchFile, [header, ...points.filter((row) => kept?.has(keyOf(row)) ?? true)]);
    return pipeline().use(readEmbedding({ path: scratchFile }));
  }
  const inputs = files
    .map((file) => [file.split('.')[0], join(folder, file)])
    .filter(([batch]) => rows?.some((row) => row[1] === batch) ?? true);
  const start = pipeline().use(read(Object.fromEntries(inputs)));
  return toComponents(kept ? start.use(keeping(({ cell, batch }) => kept.has(keyOf([cell, batch])))) : start);
}

const keeping = (isKept) => transformCells({ verbs: (cells) => cells.filter(escape(isKept)) });

/** One real batch, dealt into the batches of `sheet`. */
function dealtComponents(folder, batch, rows, sheet) {
  const file = readdirSync(folder).find((name) => name.split('.')[0] === batch);
  const dealt = new Map(rows.map(([cell, half]) => [cell, half]));
  return async () => {
    const { cells } = await pipeline()
      .use(read([join(folder, file)]))
      .run();
    writeRows(sheet, [['cell', 'half'], ...Array.from(cells.array('cell'), (cell) => [cell, dealt.get(cell) ?? 'a'])]);
    return toComponents(pipeline().use(read([join(folder, file)], { metadata: sheet, batchKey: 'half' })));
  };
}

function* realStudies(data, scratch, seeds) {
  for (const [path, { cuts = [], target, hasSymbols }] of Object.entries(REAL)) {
    const [folder, set] = [join(data, 'data', path), path.split('/')[1]];
    const labels = rowsOf(join(folder, 'labels.csv')).slice(1);
    const input = join(scratch, 'input.csv');
    const components = () => realComponents(folder, undefined, input);
    if (seeds.includes(1)) yield { name: set, hasSymbols, target, labels: join(folder, 'labels.csv'), components };
    for (const [kind, seed] of cuts.flatMap((kind) => seeds.map((seed) => [kind, seed]))) {
      const rows = cutOf(kind, labels, `${set} ${kind} ${seed}`).map((row) => row.slice(0, 3));
      if (tally(rows, 1).length < 2) continue;
      writeRows(join(scratch, 'labels.csv'), [['cell', 'batch', 'cell_type'], ...rows]);
      yield {
        name: `${set}, ${kind} ${seed}`,
        hasSymbols,
        labels: join(scratch, 'labels.csv'),
        components:
          kind === 'dealt'
            ? dealtComponents(folder, tally(labels, 1)[0][0], rows, input)
            : () => realComponents(folder, rows, input),
      };
    }
  }
}

async function* designs(data, cache, seeds) {
  const { writeStudy } = await import(pathToFileURL(join(data, 'tools/studies.mjs')).href);
  for (const seed of seeds) {
    for (const [design, { gap, twinGap, keep, furtherKeys = [] }] of Object.entries(DESIGNS)) {
      const folder = join(cache, `unbatch-studies-${seed}`, design);
      mkdirSync(folder, { recursive: true });
      if (!readdirSync(folder).includes('labels.csv')) writeStudy(folder, design, seed);
      const labels = join(folder, 'labels.csv');
      const componentsOf = (input, keys) => () =>
        toComponents(pipeline().use(read([join(folder, input)], { metadata: labels, batchKey: keys })));
      const [components, twin] = [componentsOf('counts', ['batch', ...furtherKeys]), componentsOf('twin', 'batch')];
      const study = { labels, twin, components, gap };
      yield { ...study, name: `${design} ${seed}` };
      if (keep && seed % 2) yield { ...study, name: `${design} ${seed}, keep`, keep };
      if (twinGap && seed % 2) yield { ...study, name: `${design} ${seed}, twin`, components: twin, gap: twinGap };
    }
  }
}

/**
 * Each study has `labels`, a file that holds until the next is drawn, and `components()`, a pipeline that ends before
 * the alignment. Its aim is a `target` score, or a `gap` under the uncorrected score of `twin()`, or it has none.
 */
export async function* studiesOf({ data, scratch, cache, seeds }) {
  yield* realStudies(data, scratch, seeds);
  yield* designs(data, cache, seeds);
}
