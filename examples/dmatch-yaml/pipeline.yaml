# yaml-language-server: $schema=../../schema/pipeline.schema.json
# dmatch as published, step by step. The comments name the functions of the R package.
version: 1
# A rerun, as with --set choose-anchors.anchors=[1,2], takes the parsed data and the PCA from here.
cache: data/cache
stages:
  # fastSVD
  - read:
      inputs: { monday: data/inputs/monday.csv, tuesday: data/inputs/tuesday.csv }
  - filter: { minCells: 3 }
  - normalize: { total: 1e6, base: 2 }
  - pca: { genes: all, components: 10 }
  # projection_to_reference_panel, projection_visualization
  - read-panel: { path: data/panel.csv }
  - project
  - top-weights
  # cut_groups, select_clusters
  - cluster-tree: { linkage: ward.D }
  - cut-groups: { clusters: 4 }
  - score-clusters
  # run_alignment_by_2D
  - choose-anchors: { reference: monday }
  - trim-anchors: { quantile: 0.95 }
  - align-rigid: { density: gaussian }
  - write: { out: results }
  - write-clusters
  # move_back_to_original_space
  - gene-loadings
  - back-to-genes
  - write-expression: { path: results/expression.csv.gz }
  # PCAPlot, plot_corrected
  - diagnose
  - review
  - report
