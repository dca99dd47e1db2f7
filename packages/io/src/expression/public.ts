export { writeExpression } from './write-expression.js';
