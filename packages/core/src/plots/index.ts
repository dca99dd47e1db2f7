export * from './colouring.js';
export * from './figure.js';
export * from './palette.js';
export * from './review.js';
export * from './sample-points.js';
export * from './scatter.js';
export * from './theme.js';
export * from './variance.js';
