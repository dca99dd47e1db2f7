export * from './public.js';
export * from './published.js';
