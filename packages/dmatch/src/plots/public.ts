export { plotClusters } from './clusters.js';
export { plotEmbedding, type EmbeddingPlotOptions } from './embedding.js';
export { plotPanel } from './heat-map.js';
export { plotLoss } from './loss.js';
export { plotUmap, type UmapPlotOptions } from './umap.js';
export { plotMixing } from './mixing.js';
export { review } from './review-stage.js';
