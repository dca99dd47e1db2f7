export type { ProgressEvent, RunSummary, StageContext } from './context.js';
export { functionOption, pathOption } from './options.js';
export { pipeline, type Pipeline } from './pipeline.js';
export type { RunOptions } from './run.js';
export { defineStage, type Stage, type StageDefinition, type StageFactory } from './stage.js';
