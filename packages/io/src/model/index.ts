export * from './cell-model.js';
export * from './merge-results.js';
export * from './read-samples.js';
export * from './sample-file.js';
