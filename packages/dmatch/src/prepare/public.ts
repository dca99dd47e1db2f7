export { filter, filterDataset, type FilterOptions } from './filter.js';
export { logNormalize, normalize, type NormalizeOptions } from './normalize.js';
export { pca, principalComponents, type PcaOptions } from './pca.js';
