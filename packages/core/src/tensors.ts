import type * as tfjs from '@tensorflow/tfjs-core';
import { createRequire } from 'node:module';
import { InputError, messageOf } from './errors.js';
import type { Matrix } from './matrix.js';

export type Tensors = typeof tfjs;
export type Tensor1D = tfjs.Tensor1D;
export type Tensor2D = tfjs.Tensor2D;

export const BACKENDS = ['wasm', 'cpu', 'tensorflow'] as const;
export type Backend = (typeof BACKENDS)[number];

const BACKEND_PACKAGES: Record<Backend, string> = {
  wasm: '@tensorflow/tfjs-backend-wasm',
  cpu: '@tensorflow/tfjs-backend-cpu',
  tensorflow: '@tensorflow/tfjs-node',
};

let chosenBackend: Backend = 'wasm';
let loading: Promise<Tensors> | undefined;

/** Chooses the back end for later calls of `tensors`. As in tfjs itself, the choice holds for the whole process. */
export function chooseBackend(backend: Backend): void {
  if (backend !== chosenBackend) loading = undefined;
  chosenBackend = backend;
}

/** tfjs, loaded on first use. Wrap its operations in `tidy`, so that no tensor is left behind. */
export function tensors(): Promise<Tensors> {
  return (loading ??= load(chosenBackend));
}

async function load(backend: Backend): Promise<Tensors> {
  // `require` is three times faster than `import` here, which scans these large files for their exports.
  const require = createRequire(import.meta.url);
  const tf = require('@tensorflow/tfjs-core') as Tensors;
  try {
    require(BACKEND_PACKAGES[backend]);
  } catch (error) {
    if (backend !== 'tensorflow') throw error;
    throw new InputError(
      `the tensorflow back end did not load: ${messageOf(error).split('\n')[0]}`,
      'Install it with "npm install @tensorflow/tfjs-node", or use the default back end, wasm.',
    );
  }
  // Silences the cpu back end's advice to install another.
  if (backend === 'cpu') tf.env().set('PROD', true);
  if (!(await withoutNewErrorListeners(() => tf.setBackend(backend)))) {
    throw new Error(`The ${backend} back end of tfjs did not start.`);
  }
  return tf;
}

/** The wasm back end adds process-wide listeners as it starts, which would change how the host program fails. */
async function withoutNewErrorListeners<Result>(start: () => Promise<Result>): Promise<Result> {
  const emitter: NodeJS.EventEmitter = process;
  const before = ['uncaughtException', 'unhandledRejection'].map((event) => ({
    event,
    kept: emitter.listeners(event),
  }));
  const result = await start();
  for (const { event, kept } of before) {
    for (const listener of emitter.listeners(event)) {
      // The host may have added one of its own meanwhile. Those of the back end only throw the error again.
      if (!kept.includes(listener) && /throw (ex|reason)\b/.test(String(listener)))
        emitter.removeListener(event, listener as () => void);
    }
  }
  return result;
}

export function toTensor(tf: Tensors, { rows, columns, values }: Matrix): Tensor2D {
  return tf.tensor2d(values, [rows, columns]);
}

export function fromTensor(tensor: Tensor2D): Matrix {
  return { rows: tensor.shape[0], columns: tensor.shape[1], values: tensor.dataSync() as Float32Array };
}

/** a b. To multiply by a transpose, transpose first: the flags of tfjs's own product are many times slower. */
export function multiply(tf: Tensors, a: Matrix, b: Matrix): Matrix {
  let product!: Matrix;
  tf.tidy(() => {
    product = fromTensor(tf.matMul(toTensor(tf, a), toTensor(tf, b)));
  });
  return product;
}
