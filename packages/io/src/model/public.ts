export { loadModel, readCellModel, saveModel } from './cell-model.js';
export { mergeResults } from './merge-results.js';
export { readSamples } from './read-samples.js';
export { saveSample } from './sample-file.js';
