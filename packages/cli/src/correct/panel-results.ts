import { writeClusters } from '@unbatch/io';
import type { Part } from './part.js';

export const panelResults: Part = {
  title: 'Results',
  flags: {},
  stages: (args) => (args.panel === undefined ? [] : [writeClusters()]),
};
