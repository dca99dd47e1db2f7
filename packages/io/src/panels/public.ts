export { readPanel, readPanelFile } from './read-panel.js';
export { writeClusters } from './write-clusters.js';
export { writePanel } from './write-panel.js';
