export * from './dense-blocks.js';
export * from './moments.js';
export * from './panel.js';
export * from './ranks.js';
export * from './shapiro-wilk.js';
export * from './trim.js';
