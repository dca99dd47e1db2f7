export * from './bytes.js';
export * from './limits.js';
export * from './match-names.js';
export * from './public.js';
export * from './tables/dense-table.js';
export * from './tables/sheet.js';
export * from './text/read-text.js';
