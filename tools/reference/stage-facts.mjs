// The stages, their options and the settings of a pipeline file, from their JSON Schemas.
import { DEMAND } from './compare.mjs';

const BOUNDS = ['minimum', 'exclusiveMinimum', 'maximum', 'exclusiveMaximum', 'minItems', 'maxItems', 'pattern'];

function* schemaFacts(subject, schema) {
  if ('default' in schema) yield `${subject}: default ${JSON.stringify(schema.default)}`;
  for (const alternative of schema.anyOf ?? schema.oneOf ?? []) yield* schemaFacts(subject, alternative);
  const choices = schema.enum ?? ('const' in schema ? [schema.const] : undefined);
  for (const choice of choices ?? []) yield `${subject}: takes ${JSON.stringify(choice)}`;
  if (choices || !schema.type) return;
  const bounds = BOUNDS.filter((bound) => bound in schema).map((bound) => `, ${bound} ${schema[bound]}`);
  yield `${subject}: takes ${schema.format ?? schema.type}${bounds.join('')}`;
  for (const inner of [schema.items, schema.additionalProperties, ...(schema.prefixItems ?? [])]) {
    if (typeof inner === 'object') yield* schemaFacts(`${subject}[]`, inner);
  }
  for (const [key, inner] of Object.entries(schema.properties ?? {})) yield* schemaFacts(`${subject}.${key}`, inner);
  for (const key of schema.required ?? []) yield `${subject}.${key}: must be given ${DEMAND}`;
}

export function stageFacts(stages, fileSchema) {
  return [
    ...schemaFacts('file pipeline', {
      ...fileSchema,
      properties: { ...fileSchema.properties, stages: { type: 'array' } },
    }),
    ...stages.flatMap(({ name, needs, gives, schema }) => [
      ...schemaFacts(`stage ${name}`, schema),
      ...needs.map((result) => `stage ${name}: needs ${result} ${DEMAND}`),
      ...gives.map((result) => `stage ${name}: gives ${result}`),
    ]),
  ];
}
