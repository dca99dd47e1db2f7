// Stands in for acorn in the sealed bundle. Arquero needs it only to parse an expression, which few commands do.
import { createRequire } from 'node:module';

export const parse = (...args) =>
  createRequire(createRequire(import.meta.url).resolve('arquero'))('acorn').parse(...args);
