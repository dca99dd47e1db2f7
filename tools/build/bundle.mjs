// Bundles the workspace packages into dist/. Entries share chunks, so a class is the same class through each of them.
import { build } from 'esbuild';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { noticesFor } from './notices.mjs';

const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const sealedCommands = JSON.parse(readFileSync('packages/cli/src/commands/sealed.json', 'utf8'));
const libraries = ['core', 'io', 'dmatch', 'bara'].map((name) => [name, `packages/${name}/src/public.ts`]);

// Every call loads these, and their 140 files take longer to open than to run. zod stays a dependency for its types.
const INLINED = ['yargs', 'zod'];
/** The bundle of cli/src/sealed-main.ts shares nothing with users' code, and so may hold these too. */
const SEALED_IN = ['arquero', '@uwdata/flechette', 'fastest-levenshtein'];
const STAND_INS = { 'string-width': './tools/build/ascii-width.mjs', '@resvg/resvg-js': './tools/build/resvg.mjs' };
const SEALED_ENTRY = 'chunks/sealed-main';

const toSealedBundle = {
  name: 'sealed bundle',
  setup: ({ onResolve }) =>
    onResolve({ filter: /sealed-main\.js$/ }, () => ({ path: `./${SEALED_ENTRY}.js`, external: true })),
};

/** What the sealed commands never use is a third of what Node would have to scan for them. */
const onlyWhatIsUsed = {
  name: 'only what is used',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^acorn$/ }, () => ({ path: resolve('tools/build/late-acorn.mjs') }));
    onResolve({ filter: /^\.\/\w+\.js$/ }, ({ importer, kind, path }) => {
      const isCommand = kind === 'dynamic-import' && importer === resolve('packages/cli/src/commands/list.ts');
      return isCommand && !sealedCommands.includes(basename(path, '.js')) ? { path, external: true } : undefined;
    });
    // esbuild keeps all of a namespace that is imported by name.
    onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace("import { z } from 'zod'", "import * as z from 'zod'"),
      loader: 'ts',
    }));
  },
};

async function bundle(entryPoints, { inlined, plugin, ...options }) {
  const { metafile } = await build({
    entryPoints,
    outdir: 'dist',
    ...options,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    external: Object.keys({ ...dependencies, ...peerDependencies }).filter(
      (name) => !inlined.includes(name) && !(name in STAND_INS),
    ),
    alias: STAND_INS,
    // From a CommonJS build, a chunk that is imported on demand would give only a default export.
    mainFields: ['module', 'main'],
    plugins: [plugin],
    metafile: true,
    logLevel: 'warning',
  });
  return Object.keys(metafile.inputs);
}

rmSync('dist', { recursive: true, force: true });
const inputs = await Promise.all([
  bundle(
    { bin: 'packages/cli/src/bin.ts', index: 'packages/cli/src/public.ts', ...Object.fromEntries(libraries) },
    { inlined: INLINED, chunkNames: 'chunks/[name]-[hash]', plugin: toSealedBundle },
  ),
  bundle(
    { [SEALED_ENTRY]: 'packages/cli/src/sealed-main.ts' },
    // Spaces and comments are a third of what Node would have to scan. Names stay, for stack traces.
    {
      inlined: [...INLINED, ...SEALED_IN],
      chunkNames: 'chunks/sealed-[name]-[hash]',
      plugin: onlyWhatIsUsed,
      minifyWhitespace: true,
      lineLimit: 200,
    },
  ),
]);

writeFileSync('dist/THIRD-PARTY-LICENCES.txt', noticesFor(inputs.flat()));

// HDF5 filters for LZF and Zstandard. Their package asks for an old h5wasm, so users get the files and not the package.
for (const file of ['libH5Zlzf.so', 'libH5Zzstd.so']) {
  cpSync(`node_modules/h5wasm-plugins/plugins/${file}`, `dist/hdf5-filters/${file}`);
}
