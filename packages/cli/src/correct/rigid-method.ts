import type { Part } from './part.js';

export const rigidMethod: Part = { title: 'Aligning', flags: {}, stages: () => [] };
