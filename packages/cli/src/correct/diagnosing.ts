import { diagnose } from '@unbatch/dmatch';
import type { Part } from './part.js';

export const diagnosing: Part = { title: 'Results', flags: {}, stages: () => [diagnose({})] };
