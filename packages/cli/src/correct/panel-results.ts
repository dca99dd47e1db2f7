import type { Part } from './part.js';

export const panelResults: Part = { title: 'Results', flags: {}, stages: () => [] };
