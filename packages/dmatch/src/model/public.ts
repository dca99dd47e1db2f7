export { alignToModel } from './align-to-model.js';
export { fitModel } from './fit-model.js';
export { projectOnModel } from './project.js';
export { sampleBatch } from './sample-batch.js';
