import type * as H5 from 'h5wasm/node';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The filters for LZF and zstd. The build puts them beside the bundle's chunks; from source they are in their package. */
function filterFolder(): string | undefined {
  const built = fileURLToPath(new URL('../hdf5-filters', import.meta.url));
  if (existsSync(built)) return built;
  try {
    return join(dirname(createRequire(import.meta.url).resolve('h5wasm-plugins')), 'plugins');
  } catch {
    return undefined;
  }
}

async function load(): Promise<typeof H5> {
  const library = await import('h5wasm/node');
  const module = await library.ready;
  // By default a failed call only prints, and a failed read gives whatever was in memory.
  module.activate_throwing_error_handler();
  const filters = filterFolder();
  if (filters) module.insert_plugin_search_path(filters, 0);
  return library;
}

let loaded: Promise<typeof H5> | undefined;

/** h5wasm takes half a second to load, so that happens on first use. */
export function loadHdf5(): Promise<typeof H5> {
  return (loaded ??= load());
}

/** The innermost cause in an error stack of the HDF5 library, or undefined for any other error. */
export function hdf5Cause(error: unknown): string | undefined {
  if (!(error instanceof Error) || !error.message.includes('HDF5-DIAG')) return undefined;
  const causes = [...error.message.matchAll(/in \w+\(\): (.*)/g)].map(([, cause]) => cause);
  return causes.find((cause) => /filter .* not registered|errno/.test(cause)) ?? causes.at(-1) ?? 'unknown';
}
