// Bundles the workspace packages into dist/. Entries share chunks, so a class is the same class through each of them.
import { build } from 'esbuild';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';

const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const libraries = ['core', 'io', 'dmatch', 'bara'].map((name) => [name, `packages/${name}/src/public.ts`]);

// Every call loads these, and their 140 files take longer to open than to run. zod stays a dependency for its types.
const INLINED = ['yargs', 'zod'];

rmSync('dist', { recursive: true, force: true });
const { metafile } = await build({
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
  external: Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !INLINED.includes(name)),
  alias: { 'string-width': './tools/build/ascii-width.mjs' },
  metafile: true,
  logLevel: 'warning',
});

const inlined = Object.keys(metafile.inputs).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
const licences = [...new Set(inlined)].sort().map((folder) => {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`;
});
writeFileSync('dist/THIRD-PARTY-LICENCES.txt', licences.join('\n\n'));

// HDF5 filters for LZF and Zstandard. Their package asks for an old h5wasm, so users get the files and not the package.
for (const file of ['plugins/libH5Zlzf.so', 'plugins/libH5Zzstd.so', 'LICENSE', 'COPYING']) {
  cpSync(`node_modules/h5wasm-plugins/${file}`, `dist/hdf5-filters/${file.split('/').at(-1)}`);
}
