export * from './describe-panel.js';
export * from './public.js';
