export type { PanelResults } from './panel-sections.js';
export * from './public.js';
