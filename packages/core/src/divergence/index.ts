export * from './descent.js';
