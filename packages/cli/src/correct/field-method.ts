import type { Part } from './part.js';

export const fieldMethod: Part = { title: 'Aligning', flags: {}, stages: () => [] };
