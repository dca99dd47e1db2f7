export { plotPerformance } from './performance.js';
export { baraReview } from './review-stage.js';
export { plotScores, type ScorePlotOptions } from './scores.js';
