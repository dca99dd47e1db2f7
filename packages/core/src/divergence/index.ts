export * from './densities.js';
export * from './descent.js';
export * from './kl.js';
export * from './plane-motion.js';
