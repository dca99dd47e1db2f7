import { kernelModule, type KernelName, type Kernels } from './exports.js';

/** Kernels to run, end to end: each one's place among the exports, its number of arguments, and those. Numbers are quick to send. */
export type Calls = number[];

let places: Map<string, number> | undefined;

export function addCall(calls: Calls, name: KernelName, args: readonly number[]): Calls {
  places ??= new Map(WebAssembly.Module.exports(kernelModule()).map((kernel, place) => [kernel.name, place]));
  calls.push(places.get(name)!, args.length, ...args);
  return calls;
}

/** Stands in for the kernels, and only notes their calls. */
export function recorderOf(kernels: Kernels, calls: Calls): Kernels {
  const names = Object.keys(kernels) as KernelName[];
  return Object.fromEntries(
    names.map((name) => [name, (...args: number[]) => addCall(calls, name, args).length]),
  ) as Kernels;
}
