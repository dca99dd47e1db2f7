export type { ResultsFolder } from './results-folder.js';
export { write } from './write-stage.js';
