export * from './public.js';
export * from './safetensors.js';
