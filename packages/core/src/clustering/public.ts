export { hierarchicalTree, type Linkage } from './hierarchical.js';
export { cutTree, type Tree } from './tree.js';
