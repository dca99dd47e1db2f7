export { diagnoseCorrection, type DiagnoseOptions } from './diagnose-correction.js';
export { diagnose } from './diagnose-stage.js';
export type * from './diagnostics.js';
export type { GeneSpace } from './gene-effects.js';
