/** HTML that is safe to put into a page as it is. */
export class Markup {
  constructor(readonly source: string) {}
}

type Content = Markup | string | false | undefined | readonly Content[];

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (typeof content === 'string') return content.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  return content ? content.map(sourceOf).join('') : '';
}

/** A template in which every string is escaped, so that text cannot become markup by an oversight. */
export function markup(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, place) => part + sourceOf(contents[place])).join(''));
}

/** JSON for a script element. Without any "<", nothing in it can end the element or open a comment. */
export function jsonMarkup(data: unknown): Markup {
  return new Markup(JSON.stringify(data).replaceAll('<', '\\u003c'));
}
