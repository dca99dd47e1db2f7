import { KERNELS_BASE64 } from './binary.generated.js';

/** The kernels of ../../assembly. Every argument is a number or an address in the lane's memory. */
export type KernelName =
  | 'parseCoordinates'
  | 'gunzip'
  | 'parseRows'
  | 'pack'
  | 'unpack'
  | 'placeChunks'
  | 'convertNumbers'
  | 'expandRows'
  | 'listNonzero'
  | 'moveLowBits'
  | 'sortRows'
  | 'statistics'
  | 'countStatistics'
  | 'extract'
  | 'group'
  | 'multiply'
  | 'transposeMultiply'
  | 'gramMultiply'
  | 'product32'
  | 'searchNeighbours'
  | 'sumDistances'
  | 'nearestTargets'
  | 'softShares'
  | 'tallyWindows'
  | 'softenRows'
  | 'leaveOut'
  | 'tallyShares'
  | 'divideRows'
  | 'addWidened'
  | 'packRows'
  | 'distanceTable'
  | 'product64'
  | 'placesOfLeastSums'
  | 'panelMultiply'
  | 'panelGram'
  | 'denseProduct'
  | 'normalizeUpper'
  | 'reduceRow'
  | 'diagonalize'
  | 'reflectBack'
  | 'smallEigen'
  | 'formatRows';

export type Kernels = Record<KernelName, (...args: number[]) => number>;

let compiled: WebAssembly.Module | undefined;

export function kernelModule(): WebAssembly.Module {
  return (compiled ??= new WebAssembly.Module(Buffer.from(KERNELS_BASE64, 'base64')));
}
