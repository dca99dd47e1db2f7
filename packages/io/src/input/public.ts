export { read, type ReadOptions } from './read-stage.js';
export { defineReader, type BatchData, type Entries, type Reader, type ReaderContext } from './reader.js';
