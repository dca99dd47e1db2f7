export { backToGenes, correctedExpression, type Correction } from './corrected.js';
export { geneLoadings, regressGenes } from './gene-loadings.js';
