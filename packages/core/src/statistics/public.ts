export type { DenseBlocks } from './dense-blocks.js';
export type { Panel } from './panel.js';
