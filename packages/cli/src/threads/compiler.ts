import { setFlagsFromString } from 'node:v8';

/**
 * The heavy loops are kernels, and most JavaScript runs for a moment only. There V8's inlining and loop peeling cost more
 * than they give: they take up to a CPU-second from the workers. Only a process without users' code may be told so, and
 * only once its modules are loaded: with other flags, Node must compile its own modules anew.
 */
export function compileLightly(): void {
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=120');
  setFlagsFromString('--no-turbo-loop-peeling');
  // Most collections are set off by large buffers, and marking a small heap in steps costs three times as much as at once.
  setFlagsFromString('--no-incremental-marking');
}
