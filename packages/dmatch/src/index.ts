export * from './diagnostics/index.js';
export * from './expression/index.js';
export * from './field/index.js';
export * from './model/index.js';
export * from './plots/index.js';
export * from './prepare/index.js';
export * from './published/index.js';
