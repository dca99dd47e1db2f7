export * from './context.js';
export * from './pipeline.js';
export * from './run.js';
export * from './stage.js';
