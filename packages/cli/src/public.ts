export { baraAdjust, baraClassify, baraFit, baraOptimize } from '@unbatch/bara/public';
export * from '@unbatch/core/public';
export * from '@unbatch/dmatch/public';
export * from '@unbatch/io/public';
export * from './pipelines/public.js';
