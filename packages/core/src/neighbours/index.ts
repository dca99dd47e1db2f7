export * from './closeness.js';
export * from './geometry.js';
export * from './k-means.js';
export * from './nearest-neighbours.js';
export * from './rare-sample.js';
