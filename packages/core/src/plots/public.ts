export type { Colouring } from './colouring.js';
export type { PlotSpec } from './figure.js';
export { plotVariance } from './variance.js';
export type { Review } from './review.js';
