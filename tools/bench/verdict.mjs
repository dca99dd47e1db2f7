// Sets the verdict against the truth on a few hundred runs. docs/diagnostics.md has the table and its method.
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import * as unbatch from '../../dist/index.js';
import { SEEDS, studiesOf, unsharedShare } from './support/known-truth.mjs';
import { round } from './support/measure.mjs';

const STRENGTHS = ['gentle', 'auto', 'full'];
const LEVELS = ['good', 'neutral', 'caution', 'bad'];
const LEAST_GROUP = 5;

function rigidStages(data) {
  const { readPanel, project, topWeights, clusterTree, cutGroups, scoreClusters, chooseAnchors, trimAnchors } = unbatch;
  const steps = [project, topWeights, clusterTree, cutGroups, scoreClusters, chooseAnchors, trimAnchors];
  const panel = readPanel({ path: join(data, 'data/panels/symbols.csv.gz') });
  return [panel, ...steps.map((step) => step()), unbatch.alignRigid()];
}

/** A pipeline that starts from components that were computed before. */
function replayOf(results) {
  const gives = ['cells', 'batches', 'genes', 'furtherKeys', 'pca'].filter((name) => results[name]);
  const run = () => Object.fromEntries(gives.map((name) => [name, results[name]]));
  return unbatch
    .pipeline()
    .use(unbatch.defineStage({ name: 'replay', description: '', options: z.object({}), needs: [], gives, run })());
}

/** Two batches that share no type have no score, so such a run can be harmed, and cannot go well. */
function outcomeOf({ score, purity }, { uncorrected, best, target = Infinity }) {
  if (score < uncorrected.score - 0.05 || purity < uncorrected.purity - 0.1) return 'harmed';
  return score >= target || score >= best - 0.02 ? 'went well' : 'neither';
}

/** Each way of correcting one study, with its outcome and verdict. */
async function judge(study, { data, scratch, score }) {
  const scoreOf = ({ cells }, { columns, values }) => {
    const batches = cells.array('batch');
    const rows = Array.from(cells.array('cell'), (cell, row) => [
      cell,
      batches[row],
      ...values.subarray(row * columns, (row + 1) * columns),
    ]);
    writeFileSync(join(scratch, 'scored.csv'), ['cell,batch', ...rows].join('\n'));
    return score(join(scratch, 'scored.csv'), study.labels, { minGroup: LEAST_GROUP });
  };

  const start = await study.components();
  const prepared = await start.run();
  const again = replayOf(prepared);
  const methods = STRENGTHS.map((strength) => [strength, again.use(unbatch.align({ strength, keep: study.keep }))]);
  if (study.hasSymbols) methods.push(['rigid', rigidStages(data).reduce((steps, stage) => steps.use(stage), start)]);
  const runs = [];
  for (const [method, steps] of methods) {
    // The rigid method refuses batches in which it finds no anchors.
    const result = await steps
      .use(unbatch.diagnose())
      .run()
      .catch((error) => {
        if (method !== 'rigid' || !(error instanceof unbatch.InputError)) throw error;
      });
    if (!result) continue;
    runs.push({ method, ...result.summary.verdict, ...scoreOf(result, result.embedding) });
  }
  const uncorrected = scoreOf(prepared, prepared.pca.scores);
  const twin = await study.twin?.().run();
  const ceiling = twin && scoreOf(twin, twin.pca.scores).score;
  const best = Math.max(uncorrected.score, ceiling ?? 0, ...runs.map((run) => run.score));
  const isMostlyUnshared = unsharedShare(study.labels) > 0.5;
  const truth = { uncorrected, best, target: twin ? ceiling - study.gap : study.target };
  return runs.map((run) => ({ ...run, outcome: outcomeOf(run, truth), isMostlyUnshared }));
}

export default async function verdict({ scratch, shared: data, fitted }) {
  const { score } = await import(pathToFileURL(join(data, 'tools/score.mjs')).href);
  const runs = [];
  for await (const study of studiesOf({
    data,
    scratch,
    cache: tmpdir(),
    seeds: SEEDS[fitted ? 'fitted' : 'held out'],
  })) {
    const own = await judge(study, { data, scratch, score });
    for (const { method, score, outcome, level, headline } of own)
      console.log([study.name, method, round(score, 3), outcome, level, headline].join('\t'));
    runs.push(...own);
  }
  return ['harmed', 'went well', 'neither'].map((outcome) => {
    const own = runs.filter((run) => run.outcome === outcome);
    const counts = LEVELS.map((level) => [level, own.filter((run) => run.level === level).length]);
    // The verdict must not pass a run in which most cells have no counterpart, however well it went.
    const truly = own.filter(
      ({ headline, isMostlyUnshared }) => isMostlyUnshared && headline.startsWith('Most cells have no counterpart'),
    );
    return {
      outcome,
      runs: own.length,
      ...Object.fromEntries(counts),
      'cautions for truly unshared cells': truly.length,
    };
  });
}
