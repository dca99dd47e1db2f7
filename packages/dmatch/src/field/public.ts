export { alignField, type FieldAlignment, type FieldOptions } from './align-field.js';
export { alignToSketch, sketchCells, type Sketch, type SketchOptions } from './sketch.js';
