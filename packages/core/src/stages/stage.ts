import { z } from 'zod';
import { InputError } from '../errors.js';
import type { StageContext } from './context.js';

/** What a stage is made of. Built-in stages and those of plugins are defined alike. */
export interface StageDefinition<Schema extends z.ZodObject = z.ZodObject, Needs = never, Gives = unknown> {
  /** In lower case with hyphens, as a pipeline file names it. */
  readonly name: string;
  readonly description: string;
  /** The one source of the options' types, their validation, their flags and their reference page. */
  readonly options: Schema;
  /** The results that earlier stages must have given. */
  readonly needs: readonly NoInfer<[Needs] extends [never] ? string : keyof Needs & string>[];
  readonly gives: readonly NoInfer<unknown extends Gives ? string : keyof Gives & string>[];
  /** Runs for every stage before any stage runs, to refuse a bad call before data is read. */
  check?(options: z.output<Schema>, context: StageContext): void | Promise<void>;
  /** Gets all results so far, and returns those that it adds or replaces. */
  run(results: Needs, options: z.output<Schema>, context: StageContext): Gives | Promise<Gives>;
}

/** A stage with its options, ready for `pipeline().use()`. */
export interface Stage<Needs = never, Gives = unknown> {
  readonly definition: StageDefinition;
  readonly options: Record<string, unknown>;
  /** Carries the types only. */
  readonly types?: (needs: Needs) => Gives;
}

type OptionsArgument<Options> = Partial<Options> extends Options ? [options?: Options] : [options: Options];

export interface StageFactory<Schema extends z.ZodObject, Needs, Gives> {
  (...options: OptionsArgument<z.input<Schema>>): Stage<Needs, Gives>;
  readonly definition: StageDefinition;
}

/** Defines a stage and returns the function that configures it. */
export function defineStage<
  Schema extends z.ZodObject,
  Needs extends object = Record<string, unknown>,
  Gives extends object = Record<string, unknown>,
>(typed: StageDefinition<Schema, Needs, Gives>): StageFactory<Schema, Needs, Gives> {
  const definition = typed as unknown as StageDefinition;
  return Object.assign((options?: unknown) => createStage(definition, options) as Stage<Needs, Gives>, { definition });
}

/** Validates the options and fills in their defaults. An unknown option is an error. */
export function createStage(definition: StageDefinition, options: unknown = {}): Stage {
  const parsed = definition.options.strict().safeParse(options);
  if (parsed.success) return { definition, options: parsed.data };
  const problems = parsed.error.issues.map(({ path, message }) => [path.join('.'), message].filter(Boolean).join(': '));
  throw new InputError(
    `the options of ${definition.name} are not valid.`,
    ...problems,
    `It takes: ${Object.keys(definition.options.shape).join(', ') || 'no options'}.`,
  );
}

/** The schema of an option that names a file or folder. In a pipeline file, it is relative to that file. */
export function pathOption(): z.ZodString {
  return z.string().min(1).meta({ format: 'path' });
}
