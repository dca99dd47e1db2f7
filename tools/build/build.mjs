await import('./kernels.mjs');
await import('./bundle.mjs');
await import('./types.mjs');
