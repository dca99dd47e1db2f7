export { evaluateEmbedding, evaluationOptions, type EmbeddingScores } from './evaluate.js';
export type { LabelScores } from './label-scores.js';
