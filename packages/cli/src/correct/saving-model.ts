import type { Part } from './part.js';

export const savingModel: Part = { title: 'Results', flags: {}, stages: () => [] };
