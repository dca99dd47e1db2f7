export * from './dense-blocks.js';
export * from './moments.js';
export * from './panel.js';
