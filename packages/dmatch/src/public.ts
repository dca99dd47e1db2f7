export { align, type Alignment } from './field/align-stage.js';
export * from './diagnostics/public.js';
export * from './expression/public.js';
export * from './field/public.js';
export * from './model/public.js';
export * from './plots/public.js';
export * from './prepare/public.js';
export * from './published/public.js';
