export * from './context.js';
export * from './options.js';
export * from './order.js';
export * from './pipeline.js';
export * from './run.js';
export * from './stage.js';
export * from './suggest.js';
