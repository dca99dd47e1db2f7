import type { Part } from './part.js';

export const panelSteps: Part = { title: 'Reference panel', flags: {}, stages: () => [] };
