export * from './bytes.js';
export * from './public.js';
