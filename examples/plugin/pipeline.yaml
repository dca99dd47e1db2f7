version: 1
plugins: [unbatch-plugin-clip]
stages:
  - read:
      inputs: [data/inputs/monday.csv, data/inputs/tuesday.csv, data/inputs/friday.csv]
  - clip-counts: { share: 0.02 }
  - join-sheet: { path: data/inputs/labels.csv, by: [batch, cell] }
  - transform-cells:
      verbs:
        - filter: d.clipped <= 0.1 * d.total
      reason: dominated by a few genes
  - filter
  - normalize
  - pca
  - align
  - write: { out: results }
