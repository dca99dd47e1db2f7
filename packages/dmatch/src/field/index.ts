export * from './align-field.js';
export * from './sketch.js';
