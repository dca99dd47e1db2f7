import { didYouMean, plural } from '@unbatch/core';
import type { Draft } from './draft.js';
import { settingsSchema } from './file-format.js';
import { Problems, type Place } from './problems.js';
import { parseTree, type Tree } from './yaml-tree.js';

/** A list, a mapping or quoted text is YAML. Anything else is one value, whatever signs it holds. */
function treeOf(text: string, place: Place, problems: Problems): Tree | undefined {
  if (/^[[{"']/.test(text)) return parseTree(text, () => place, problems);
  const scalar = parseTree(text, () => place, new Problems(place.label));
  return scalar?.text === text ? scalar : { place, value: text, text };
}

/** A copy of the tree with `value` at `keys`, or with nothing there. Undefined if a list has no such place. */
function graft(
  tree: Tree | undefined,
  [key, ...deeper]: readonly string[],
  value: Tree | undefined,
  place: Place,
): Tree | undefined {
  const isList = tree?.items !== undefined;
  if (isList && !(/^\d+$/.test(key) && Number(key) <= tree.items.length)) return undefined;
  const member =
    deeper.length > 0 ? graft(isList ? tree.items[Number(key)] : tree?.entries?.get(key), deeper, value, place) : value;
  if (deeper.length > 0 && !member) return undefined;
  if (isList) return { ...tree, items: tree.items.toSpliced(Number(key), 1, ...(member ? [member] : [])) };
  const entries = new Map(tree?.entries);
  if (member) entries.set(key, { keyPlace: place, ...member });
  else if (!entries.delete(key)) return undefined;
  return { place: tree?.place ?? place, keyPlace: tree?.keyPlace, entries };
}

/** Applies `seed=2`, `pca.components=20`, `transform-cells#2.reason=x`, or `align.reference=` to remove an option. */
function applyOverride(draft: Draft, override: string, place: Place, problems: Problems): void {
  const [, key, text] = /^([^=]+)=(.*)$/s.exec(override) ?? [];
  if (!key) return problems.add(place, 'write it as stage.option=value or setting=value.');
  const value = text === '' ? undefined : treeOf(text, place, problems);
  if (text !== '' && !value) return;
  const [head, ...keys] = key.split('.');
  const nowhere = (): undefined =>
    problems.add(place, `the pipeline has nothing at ${key}. The items of a list count from 0.`);
  if (Object.hasOwn(settingsSchema.shape, head)) {
    draft.settings = graft(draft.settings, [head, ...keys], value, place) ?? nowhere() ?? draft.settings;
    return;
  }
  const [, name, turn] = /^(.*?)(?:#(\d+))?$/s.exec(head)!;
  const named = draft.stages.filter((stage) => stage.name === name);
  if (named.length === 0) {
    const names = [...new Set(draft.stages.map((stage) => stage.name))];
    const hint = didYouMean(name, [...names, ...Object.keys(settingsSchema.shape)]);
    return problems.add(
      place,
      `"${name}" is no setting and no stage of this pipeline.${hint || ` Write stage.option=value, with one of: ${names.join(', ')}.`}`,
    );
  }
  const stage = turn || named.length === 1 ? named[Number(turn ?? 1) - 1] : undefined;
  if (!stage)
    return problems.add(
      place,
      `${name} is used ${plural(named.length, 'time')}. Say which, as in ${name}#${named.length}.`,
    );
  if (keys.length === 0) return problems.add(place, `name an option too, as in ${name}.option=value.`);
  stage.options &&= graft(stage.options, keys, value, place) ?? nowhere() ?? stage.options;
}

/** Paths that were typed on the command line are relative to the current folder, as the shell completes them. */
export function applyOverrides(draft: Draft, overrides: readonly string[], problems: Problems): void {
  for (const override of overrides) {
    applyOverride(
      draft,
      override,
      { label: `--set ${override}`, order: Number.MAX_SAFE_INTEGER, folder: '.' },
      problems,
    );
  }
}
