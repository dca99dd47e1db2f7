export function unquote(field: string): string {
  const trimmed = field.trim();
  return /^".*"$/s.test(trimmed) ? trimmed.slice(1, -1).replaceAll('""', '"') : trimmed;
}

/** The fields of one line, unquoted. A quote counts only in a field that starts with one, as in the kernel. */
export function splitFields(line: string, separator: string): string[] {
  const fields: string[] = [];
  let open: string | undefined;
  for (const part of line.split(separator)) {
    const field = open === undefined ? part : open + separator + part;
    const isOpen = field.trimStart().startsWith('"') && field.split('"').length % 2 === 0;
    open = isOpen ? field : undefined;
    if (!isOpen) fields.push(unquote(field));
  }
  return open === undefined ? fields : [...fields, open];
}
