export * from './embedding-table.js';
export * from './public.js';
