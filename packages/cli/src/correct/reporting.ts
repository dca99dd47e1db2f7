import type { Part } from './part.js';

export const reporting: Part = { title: 'Results', flags: {}, stages: () => [] };
