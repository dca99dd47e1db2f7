// dmatch as published, step by step. The comments name the functions of the R package.
import {
  alignRigid,
  chooseAnchors,
  clusterTree,
  cutGroups,
  diskCache,
  filter,
  normalize,
  pca,
  pipeline,
  project,
  read,
  readPanel,
  scoreClusters,
  topWeights,
  trimAnchors,
  write,
  writeClusters,
} from 'unbatch';

// The second run below takes the parsed data and the PCA from here.
const cache = diskCache('data/cache');

const clustered = pipeline()
  // fastSVD
  .use(read({ monday: 'data/inputs/monday.csv', tuesday: 'data/inputs/tuesday.csv' }))
  .use(filter({ minCells: 3 }))
  .use(normalize({ total: 1e6, base: 2 }))
  .use(pca({ genes: 'all', components: 10 }))
  // projection_to_reference_panel, projection_visualization
  .use(readPanel({ path: 'data/panel.csv' }))
  .use(project())
  .use(topWeights())
  // cut_groups, select_clusters
  .use(clusterTree({ linkage: 'ward.D' }))
  .use(cutGroups({ clusters: 4 }))
  .use(scoreClusters());

// Look at the clusters first. A good anchor is large in both batches and has a low Shapiro score.
const { clusterTable } = await clustered.run({ cache });
clusterTable.orderby('cluster').print({ limit: Infinity });

// run_alignment_by_2D. To choose the anchors yourself, add `anchors: [1, 4]`.
const { embedding, anchors } = await clustered
  .use(chooseAnchors({ reference: 'monday' }))
  .use(trimAnchors({ quantile: 0.95 }))
  .use(alignRigid({ density: 'gaussian' }))
  .use(write({ out: 'results', force: true }))
  .use(writeClusters())
  .run({ cache });

console.log(`Aligned ${embedding.rows} cells on the clusters ${anchors.plans[0].clusters.join(', ')}.`);
