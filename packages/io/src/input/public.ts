export { read, type ReadOptions } from './read-stage.js';
