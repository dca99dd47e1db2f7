export { joinSheet } from './join-sheet.js';
