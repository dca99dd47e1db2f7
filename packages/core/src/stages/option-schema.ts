import { z } from 'zod';
import { listOf } from './order.js';
import { isPlainObject } from './plain-options.js';
import type { StageDefinition } from './stage.js';

/** The part of JSON Schema that stage options are described in. */
export interface OptionSchema {
  readonly type?: string | readonly string[];
  readonly format?: string;
  readonly description?: string;
  readonly default?: unknown;
  readonly const?: unknown;
  readonly enum?: readonly unknown[];
  readonly anyOf?: readonly OptionSchema[];
  readonly oneOf?: readonly OptionSchema[];
  readonly properties?: Readonly<Record<string, OptionSchema>>;
  readonly additionalProperties?: OptionSchema | boolean;
  readonly required?: readonly string[];
  readonly items?: OptionSchema | boolean;
  readonly prefixItems?: readonly OptionSchema[];
  readonly minimum?: number;
  readonly maximum?: number;
  readonly exclusiveMinimum?: number;
  readonly exclusiveMaximum?: number;
}

const ONLY_IN_CODE = 'only-in-code';

/** A stage's options as users write them. What only code can give, such as a matrix, is left out. */
export function optionSchemaOf({ options }: Pick<StageDefinition, 'options'>): OptionSchema {
  const schema = z.toJSONSchema(options.strict(), {
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      if (zodSchema._zod.def.type === 'custom' && !jsonSchema.type) jsonSchema.format = ONLY_IN_CODE;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
    },
  });
  delete schema.$schema;
  return writable(schema as OptionSchema, true)!;
}

function writable(schema: OptionSchema, isRoot: boolean = false): OptionSchema | undefined {
  if (schema.format === ONLY_IN_CODE) return undefined;
  const kept = { ...schema };
  for (const key of ['items', 'additionalProperties'] as const) {
    const inner = schema[key];
    if (typeof inner === 'object' && !(kept[key] = writable(inner))) return undefined;
  }
  if (schema.anyOf && (kept.anyOf = schema.anyOf.flatMap((one) => writable(one) ?? [])).length === 0) return undefined;
  if (!schema.properties) return kept;
  const properties = Object.entries(schema.properties).flatMap(([key, inner]) =>
    [writable(inner) ?? []].flat().map((own) => [key, own] as const),
  );
  kept.properties = Object.fromEntries(properties);
  return isRoot || (schema.required ?? []).every((key) => key in kept.properties!) ? kept : undefined;
}

/** The alternatives of a schema, each with at most one type. */
export function alternativesOf(schema: OptionSchema): OptionSchema[] {
  const { type, anyOf = schema.oneOf } = schema;
  if (anyOf) return anyOf.flatMap(alternativesOf);
  return typeof type === 'object' ? type.map((one) => ({ ...schema, type: one })) : [schema];
}

export function choicesOf(schema: OptionSchema): readonly unknown[] | undefined {
  return schema.enum ?? ('const' in schema ? [schema.const] : undefined);
}

/** The alternative that is meant for a value, judged by its outermost level. A listed word wins over any text. */
export function alternativeFor(schema: OptionSchema, value: unknown): OptionSchema | undefined {
  const alternatives = alternativesOf(schema);
  const type = value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
  const fitting = alternatives.filter(
    (one) => !choicesOf(one) && (!one.type || one.type === type || (one.type === 'integer' && Number.isInteger(value))),
  );
  const misfits = ({ properties, required = [] }: OptionSchema): number =>
    properties && isPlainObject(value)
      ? required.filter((key) => !(key in value)).length +
        Object.keys(value).filter(
          (key) => !Object.hasOwn(properties, key) || !alternativeFor(properties[key], value[key]),
        ).length
      : 0;
  return (
    alternatives.find((one) => choicesOf(one)?.includes(value)) ?? fitting.sort((a, b) => misfits(a) - misfits(b))[0]
  );
}

/** The schema of a list's item or of a mapping's value, or undefined where there may be none. */
export function memberOf(schema: OptionSchema, key: string | number): OptionSchema | undefined {
  const { properties = {}, additionalProperties, prefixItems, items } = schema;
  if (typeof key === 'number') return prefixItems?.[key] ?? (typeof items === 'object' ? items : {});
  if (Object.hasOwn(properties, key)) return properties[key];
  if (typeof additionalProperties === 'object') return additionalProperties;
  // zod drops unknown keys of a plain z.object in silence, which would hide a misspelt one.
  return schema.properties ? undefined : {};
}

/** The options of a stage with `change` applied to every path among them. */
export function mapPaths(schema: OptionSchema, value: unknown, change: (path: string) => string): unknown {
  const chosen = alternativeFor(schema, value) ?? {};
  const inner = (key: string | number, member: unknown): unknown =>
    mapPaths(memberOf(chosen, key) ?? {}, member, change);
  if (Array.isArray(value)) return value.map((item, place) => inner(place, item));
  if (isPlainObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, inner(key, member)]));
  return chosen.format === 'path' && typeof value === 'string' ? change(value) : value;
}

export function pathsOf(definition: StageDefinition, options: unknown): string[] {
  const paths: string[] = [];
  mapPaths(optionSchemaOf(definition), options, (path) => (paths.push(path), path));
  return paths;
}

function describeRange({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: OptionSchema): string {
  const bounds = { from: minimum, above: exclusiveMinimum, 'up to': maximum, below: exclusiveMaximum };
  return Object.entries(bounds)
    .map(([word, bound]) => (bound === undefined ? '' : ` ${word} ${bound}`))
    .join('');
}

function describeAlternative(schema: OptionSchema): string[] {
  const { type, format, properties, items, additionalProperties } = schema;
  const each = (member: OptionSchema | boolean | undefined): string =>
    typeof member === 'object' && Object.keys(member).length > 0 ? ` (each ${describeValues(member)})` : '';
  const choices = choicesOf(schema);
  if (choices) return choices.map(String);
  if (format === 'path') return ['a path'];
  if (format === 'function') return ['a function as ./module.mjs#export'];
  if (type === 'integer' || type === 'number')
    return [`a ${type === 'integer' ? 'whole ' : ''}number${describeRange(schema)}`];
  if (type === 'boolean') return ['true', 'false'];
  if (type === 'array') return [schema.prefixItems ? `a list of ${schema.prefixItems.length}` : `a list${each(items)}`];
  if (type === 'object')
    return [properties ? `{ ${Object.keys(properties).join(', ')} }` : `a mapping${each(additionalProperties)}`];
  return [type === 'string' ? 'text' : type === 'null' ? 'null' : 'any value'];
}

/** What a schema accepts, in words: "a whole number from 1, all or a list (each text)". */
export function describeValues(schema: OptionSchema): string {
  return listOf([...new Set(alternativesOf(schema).flatMap(describeAlternative))], 'or');
}
