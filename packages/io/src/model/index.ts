export * from './cell-model.js';
