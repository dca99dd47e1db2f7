export * from './csv.js';
export * from './files.js';
export * from './input-order.js';
export * from './results-folder.js';
export * from './write-stage.js';
