// The windows of a single-cell model, which came with version 4. Each sketch has its own.
import { MOST_SHAPED_COLUMNS, MOST_WINDOWS, type ModelWindows } from '@unbatch/core';
import type { SafetensorsFile, StoredTensor } from './safetensors.js';
import { matrixIn, ofMatrix, ofVector } from './tensor-shapes.js';

export function windowTensors(windows: ModelWindows, sketch: number): Record<string, StoredTensor> {
  return {
    [`windows.${sketch}.centres`]: ofMatrix(windows.centres),
    [`windows.${sketch}.radius`]: ofVector(Float64Array.of(windows.radius)),
    [`windows.${sketch}.counts`]: ofVector(windows.counts),
    [`windows.${sketch}.sums`]: ofMatrix(windows.sums),
    [`windows.${sketch}.members`]: ofVector(windows.members),
    [`windows.${sketch}.scatters`]: ofMatrix(windows.scatters),
  };
}

export function windowsIn(file: SafetensorsFile, sketch: number, components: number): ModelWindows | undefined {
  const name = (part: string): string => `windows.${sketch}.${part}`;
  if (!file.has(name('centres'))) return undefined;
  const centres = matrixIn(file, name('centres'), null, components);
  const [radius] = file.tensor(name('radius'), 'F64', [1]).values;
  const [counts, members] = ['counts', 'members'].map((part) => file.tensor(name(part), 'F32', [centres.rows]).values);
  const isCounted = [counts, members].every((cells) => cells.every((count) => count >= 0));
  if (centres.rows > MOST_WINDOWS || !(radius > 0) || !isCounted) throw file.damaged('its windows are out of range');
  const sums = matrixIn(file, name('sums'), centres.rows, components);
  const scatters = matrixIn(file, name('scatters'), centres.rows, Math.min(components, MOST_SHAPED_COLUMNS) ** 2);
  return { centres, radius, counts, sums, members, scatters };
}
