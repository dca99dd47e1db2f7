export { writeH5ad } from './write-h5ad.js';
