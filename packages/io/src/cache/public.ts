export { diskCache } from './disk-cache.js';
