// Bundles the workspace packages into dist/. Entries share chunks, so a class is the same class through each of them.
import { build } from 'esbuild';
import { cpSync, readFileSync, rmSync } from 'node:fs';

const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const libraries = ['core', 'io', 'dmatch', 'bara'].map((name) => [name, `packages/${name}/src/public.ts`]);

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: {
    bin: 'packages/cli/src/bin.ts',
    index: 'packages/cli/src/public.ts',
    ...Object.fromEntries(libraries),
  },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  external: Object.keys({ ...dependencies, ...peerDependencies }),
  logLevel: 'warning',
});

// HDF5 filters for LZF and Zstandard. Their package asks for an old h5wasm, so users get the files and not the package.
for (const file of ['plugins/libH5Zlzf.so', 'plugins/libH5Zzstd.so', 'LICENSE', 'COPYING']) {
  cpSync(`node_modules/h5wasm-plugins/${file}`, `dist/hdf5-filters/${file.split('/').at(-1)}`);
}
