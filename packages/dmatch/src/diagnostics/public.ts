export type * from './diagnostics.js';
