export * from './bulk.js';
export * from './largest-eigen.js';
export * from './product.js';
