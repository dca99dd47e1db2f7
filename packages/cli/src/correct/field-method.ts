import { align } from '@unbatch/dmatch';
import { stageFlags } from '../flags.js';
import type { Part } from './part.js';

const aligner = stageFlags(align, ['reference', 'within']);

export const fieldMethod: Part = { title: 'Aligning', flags: aligner.flags, stages: (args) => [aligner.stage(args)] };
