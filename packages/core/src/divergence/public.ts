export { gaussianDensity, kernelDensity, type Density, type DensityForm } from './densities.js';
export { gradientDescent, type Convergence, type Descent, type DescentOptions } from './descent.js';
export { klDivergence } from './kl.js';
export { fitPlaneMotion, type FittedMotion, type MotionOptions, type SamplePair } from './plane-motion.js';
