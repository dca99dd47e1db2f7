export type { DenseBlocks } from './dense-blocks.js';
export type { Panel } from './panel.js';
export { shapiroWilk, type ShapiroWilk } from './shapiro-wilk.js';
export { centralRows } from './trim.js';
