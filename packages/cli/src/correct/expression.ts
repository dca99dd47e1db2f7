import type { Part } from './part.js';

export const expression: Part = { title: 'Results', flags: {}, stages: () => [] };
