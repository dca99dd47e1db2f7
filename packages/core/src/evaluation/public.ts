export { evaluateEmbedding, type CellGroups, type EmbeddingScores, type EvaluationOptions } from './evaluate.js';
