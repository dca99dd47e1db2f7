/** A line that a POSIX shell splits into exactly these words, and in which it expands nothing. */
export function shellLine(words: readonly string[]): string {
  return words
    .map((word) => (/^[\w./,:@%+-][\w./,:=@%+-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`))
    .join(' ');
}
