export * from './hierarchical.js';
export * from './tree.js';
