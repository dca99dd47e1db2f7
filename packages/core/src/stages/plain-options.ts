export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' &&
    value !== null &&
    [Object.prototype, null].includes(Object.getPrototypeOf(value) as null)
  );
}

/** Whether JSON would say all that there is to say of a value. */
export function isPlainData(value: unknown): boolean {
  if (Array.isArray(value) || isPlainObject(value)) return Object.values(value).every(isPlainData);
  return value == null || ['string', 'number', 'boolean'].includes(typeof value);
}

/** Options as the summary shows them: functions, tables and typed arrays are named and not copied. */
export function outline(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(outline);
  if (isPlainObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, outline(inner)]));
  if (typeof value === 'function') return `[function ${value.name || 'without a name'}]`;
  return isPlainData(value) ? value : `[${(value as object).constructor.name}]`;
}
