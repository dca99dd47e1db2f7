import {
  checkDefinition,
  InputError,
  isPlainObject,
  optionSchemaOf,
  type StageContext,
  type StageDefinition,
} from '@unbatch/core';
import { isReader, type Reader } from '@unbatch/io';
import { describeFailure, importModule } from './modules.js';
import { definitionsIn, type Registry } from './registry.js';

/** Runs a plugin's code, so that whatever it throws names the plugin and is not taken for a fault of ours. */
async function blaming<Result>(
  culprit: string,
  signal: AbortSignal | undefined,
  work: () => Result,
): Promise<Awaited<Result>> {
  try {
    return await work();
  } catch (error) {
    signal?.throwIfAborted();
    const isMeant = error instanceof Error && error.name === 'InputError';
    if (isMeant) throw new InputError(`${culprit}: ${error.message}`);
    throw new InputError(
      `${culprit} failed: ${describeFailure(error)}`,
      "Check what it was given, or tell the plugin's author.",
    );
  }
}

function guardStage(definition: StageDefinition, plugin: string): StageDefinition {
  const culprit = `the stage ${definition.name} of the plugin ${plugin}`;
  const run = async (results: never, options: Record<string, unknown>, context: StageContext): Promise<unknown> => {
    const guarded = (hook: () => unknown) => () => blaming(culprit, undefined, async () => void (await hook()));
    const given: unknown = await definition.run(results, options, {
      ...context,
      onSuccess: (commit) => context.onSuccess(guarded(commit)),
      onEnd: (cleanUp) => context.onEnd(guarded(cleanUp)),
    });
    const missing = definition.gives.find((key) => (given as Record<string, unknown> | undefined)?.[key] === undefined);
    if (missing) throw new Error(`it did not return "${missing}", which it lists in gives`);
    return given;
  };
  return {
    ...definition,
    check: (options, context) => blaming(culprit, context.signal, () => definition.check?.(options, context)),
    run: (results, options, context) => blaming(culprit, context.signal, () => run(results, options, context)),
  };
}

function guardReader(reader: Reader, plugin: string): Reader {
  const culprit = (path: string): string => `${path}: the reader ${reader.name} of the plugin ${plugin}`;
  async function* guardPieces<Piece>(
    pieces: Iterable<Piece> | AsyncIterable<Piece>,
    path: string,
    signal: AbortSignal,
  ): AsyncGenerator<Piece> {
    try {
      yield* pieces;
    } catch (error) {
      await blaming(culprit(path), signal, () => Promise.reject(error as Error));
    }
  }
  return {
    name: reader.name,
    accepts: (file) => blaming(culprit(file.path), undefined, () => reader.accepts(file)),
    read: (path, context) =>
      blaming(culprit(path), context.signal, async () => {
        const data = await reader.read(path, context);
        if (!data?.matrix) throw new Error('it did not return geneNames, cellNames and a matrix');
        return 'rows' in data.matrix ? data : { ...data, matrix: guardPieces(data.matrix, path, context.signal) };
      }),
  };
}

/** Adds the stages and readers that a module exports: by name, or as a default list or object. */
export async function loadPlugin(plugin: string, folder: string, registry: Registry): Promise<void> {
  let definitions: StageDefinition[];
  let readers: Reader[];
  try {
    const module = await importModule(plugin, folder);
    const grouped: unknown[] =
      Array.isArray(module.default) || isPlainObject(module.default) ? Object.values(module.default) : [];
    const exported = [...Object.values(module), ...grouped];
    definitions = definitionsIn(exported);
    readers = [...new Set(exported.filter(isReader))];
    for (const definition of definitions) {
      checkDefinition(definition);
      optionSchemaOf(definition);
    }
  } catch (error) {
    throw new InputError(`the plugin ${plugin} could not be imported: ${describeFailure(error)}`);
  }
  if (definitions.length + readers.length === 0) {
    throw new InputError(
      `the plugin ${plugin} exports no stage and no reader. Export what defineStage, defineChunkStage or defineReader returns.`,
    );
  }
  const clashes: string[] = [];
  for (const definition of definitions) {
    const holder = registry.stages.get(definition.name);
    if (holder)
      clashes.push(
        `a stage "${definition.name}", as ${holder.plugin ? `the plugin ${holder.plugin}` : 'unbatch'} does`,
      );
    else registry.stages.set(definition.name, { definition: guardStage(definition, plugin), plugin });
  }
  for (const reader of readers) {
    const holder = registry.readers.get(reader.name);
    if (holder) clashes.push(`a reader "${reader.name}", as the plugin ${holder.plugin} does`);
    else registry.readers.set(reader.name, { reader: guardReader(reader, plugin), plugin });
  }
  if (clashes.length > 0)
    throw new InputError(`the plugin ${plugin} defines ${clashes.join(', and ')}. Rename it, or leave the plugin out.`);
}
