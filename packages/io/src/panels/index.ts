export * from './public.js';
export * from './published.js';
export { pathOfPublished } from './read-panel.js';
