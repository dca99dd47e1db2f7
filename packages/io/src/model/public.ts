export { loadModel, readCellModel, saveModel } from './cell-model.js';
