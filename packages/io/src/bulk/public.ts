export { encodeBaraModel, readBaraModel } from './bara-model.js';
export { baraReadModel, baraReadTest, baraReadTrain } from './read-stages.js';
export { baraWrite } from './write-stage.js';
