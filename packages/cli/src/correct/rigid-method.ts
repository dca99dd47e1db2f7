import { alignRigid, chooseAnchors, trimAnchors } from '@unbatch/dmatch';
import { stageFlags } from '../flags.js';
import type { Part } from './part.js';

const choosing = stageFlags(chooseAnchors, ['reference', 'anchors']);
const trimming = stageFlags(trimAnchors, ['quantile']);
const moving = stageFlags(alignRigid, ['density', 'maxAngle']);

/** Those that only this method has. */
export const RIGID_FLAGS = { anchors: choosing.flags.anchors, ...moving.flags };

export const rigidMethod: Part = {
  title: 'Aligning',
  flags: RIGID_FLAGS,
  stages: (args) => [choosing, trimming, moving].map((step) => step.stage(args)),
};
