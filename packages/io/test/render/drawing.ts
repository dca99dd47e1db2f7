import { logger, parse, View, Warn } from 'vega';
import { compile } from 'vega-lite';

export interface Item {
  role: string;
  marktype: string;
  [property: string]: ReturnType<typeof JSON.parse>;
}

/** Everything that Vega draws for a specification, in the order of drawing. Any warning is an error. */
export async function itemsOf(spec: object): Promise<Item[]> {
  const problems: unknown[] = [];
  const strict = logger(Warn, undefined, (_method, _level, words) => void problems.push([...words]));
  const view = new View(parse(compile(structuredClone(spec), { logger: strict }).spec), {
    renderer: 'none',
    logger: strict,
  });
  await view.runAsync();
  if (problems.length > 0) throw new Error(problems.join('\n'));
  const walk = ({ role, marktype, items }): Item[] =>
    items.flatMap((item) => (marktype === 'group' ? (item.items ?? []).flatMap(walk) : [{ ...item, role, marktype }]));
  return walk(view.scenegraph().root);
}

export const marksOf = (items: Item[], type: string) =>
  items.filter(({ role, marktype }) => role === 'mark' && marktype === type);
export const textsOf = (items: Item[], wanted: string) =>
  items.filter(({ role }) => role === wanted).map(({ text }) => text);

export const AWKWARD_NAMES = [
  '<img src=x onerror=alert(1)>',
  '</script><!--',
  '"a\'&amp;\\',
  '__proto__',
  'constructor',
  'if',
  'a.b[0]',
  '-x',
];
