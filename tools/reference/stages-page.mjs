const escaped = (text) => text.replace(/[|<*_[\\]/g, '\\$&');
const codeList = (words) => words.map((word) => `\`${word}\``).join(', ') || 'nothing';

function section({ name, description, needs, gives, cacheable, options }) {
  const rows = options.map((option) => {
    const fallback = option.required
      ? 'required'
      : option.default === undefined
        ? ''
        : `\`${JSON.stringify(option.default)}\``;
    return `| \`${option.name}\` | ${escaped(option.description)} | ${escaped(option.values)} | ${fallback} |`;
  });
  const table = ['| Option | Meaning | Values | Default |', '|---|---|---|---|', ...rows].join('\n');
  return [
    `## ${name}`,
    escaped(description),
    `Needs ${codeList(needs)}. Gives ${codeList(gives)}.${cacheable ? ' A cache can keep its results.' : ''}`,
    rows.length > 0 ? table : 'It has no options.',
  ].join('\n\n');
}

export function stagesPage(stages) {
  return [
    '<!-- Generated from the stage definitions by tools/reference.mjs. -->',
    '# Stages',
    'A [pipeline file](pipelines.md) names a stage as it stands here, and [code](library.md) imports it in camel case: ' +
      '`cut-groups` is `cutGroups`. A stage must come after stages that give all that it needs. ' +
      '`unbatch stages` prints this list, with the stages of [plugins](plugins.md) if you name any.',
    [
      '| Stage | What it does |',
      '|---|---|',
      ...stages.map(({ name, description }) => `| [${name}](#${name}) | ${escaped(description)} |`),
    ].join('\n'),
    ...stages.map(section),
  ].join('\n\n');
}
