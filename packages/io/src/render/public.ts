export { renderPng, renderSvg } from './image.js';
export { report } from './report-stage.js';
