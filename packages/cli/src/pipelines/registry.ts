import * as bara from '@unbatch/bara/public';
import type { StageDefinition } from '@unbatch/core';
import type { Reader } from '@unbatch/io';
import * as unbatch from '../public.js';

export interface RegisteredStage {
  readonly definition: StageDefinition;
  /** As the pipeline names it. Built-in stages have none. */
  readonly plugin?: string;
}

/** What a pipeline may use. */
export interface Registry {
  readonly stages: Map<string, RegisteredStage>;
  readonly readers: Map<string, { readonly reader: Reader; readonly plugin: string }>;
}

/** The definitions of the stages among a module's exports. A stage may be exported under several names. */
export function definitionsIn(exported: readonly unknown[]): StageDefinition[] {
  const factories = exported.filter((value) => typeof value === 'function' && 'definition' in value);
  return [...new Set(factories.map((factory) => factory.definition as StageDefinition))];
}

/** Every stage that the library exports. */
export function builtInRegistry(): Registry {
  const stages: Registry['stages'] = new Map();
  for (const definition of definitionsIn([...Object.values(unbatch), ...Object.values(bara)])) {
    if (stages.has(definition.name)) throw new Error(`Two built-in stages are called ${definition.name}.`);
    stages.set(definition.name, { definition });
  }
  return { stages, readers: new Map() };
}
