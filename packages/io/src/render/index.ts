export * from './image.js';
export * from './page.js';
export * from './report-stage.js';
export * from './shell-line.js';
