import { formatCount, InputError, listSome } from '@unbatch/core';
import { basename } from 'node:path';
import type { LineReader } from '../lines.js';
import { commonest, excerpt, splitFields, withoutTrailingBlanks } from './fields.js';
import { decimalMarkOf, isMissing, isNumber, type DecimalMark } from './numbers.js';
import { sampleTable, SEPARATORS, type Sample } from './sample.js';

/** How a table of numbers is laid out. Each row has `labelNames.length` fields of text, and then its numbers. */
export interface Layout {
  readonly separator: string;
  /** Undefined if the first rows do not tell. */
  readonly decimalMark?: DecimalMark;
  /** The headings of the leading columns. The first is '' where the header leaves it out. */
  readonly labelNames: readonly string[];
  /** Which of them names the rows. */
  readonly nameColumn: number;
  readonly columnNames: readonly string[];
  readonly hasShortHeader: boolean;
  /** The leading fields of the first rows. */
  readonly firstLabels: readonly (readonly string[])[];
  /** The lines above the header that were neither blank nor marked as comments. */
  readonly titles: readonly string[];
}

interface Row {
  readonly number: number;
  readonly fields: string[];
}

/** Headings of columns that describe a row, even where they hold numbers. Compared without case and punctuation. */
const ANNOTATION =
  /^((gene|feature|transcript|probe|probeset|ensembl|ensemblgene|entrez|entrezgene|hgnc|mgi|externalgene)?(id|ids|name|names|symbol|symbols|type|biotype|length|description)|genes?|entrez|entrezgene|ensembl|chr|chrom|chromosome(name)?|seqnames?|(start|end|stop)(position)?|strand|width|(effective|eff|exon)length|gccontent|locus|idref|batch|cell|cellid|(cell)?barcode)$/;
const CORNER = /gene|feature|probe|symbol|sample|cell|barcode|name|transcript|ensembl|index|^(id|idref|x|v1|unnamed0)$/;

export const squashed = (heading: string): string => heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

const isText = (field: string): boolean => !isNumber(field) && !isMissing(field);

/** A row of data is mostly numbers after its labels. So is a header that numbers its columns, which its corner gives away. */
function isHeader({ fields }: Row, width: number, below: readonly Row[]): boolean {
  const numeric = fields.map((_, column) => column).filter((column) => column > 0 && !holdsText(below, column));
  const values = numeric.map((column) => fields[column]);
  if (2 * values.filter(isText).length > values.length || (values.length === 0 && fields.length === width)) return true;
  if (new Set(values).size < values.length) return false;
  if (fields[0] === '' || (!/\d\d/.test(fields[0]) && CORNER.test(squashed(fields[0])) && !/\d$/.test(fields[0])))
    return true;
  if (fields.length === width - 1) return fields.every(isNumber) || fields.every(isText);
  return values.length > 3 && values.every((value, at) => Number(value) === Number(values[0]) + at);
}

function holdsText(rows: readonly Row[], column: number): boolean {
  let [texts, numbers] = [0, 0];
  for (const { fields } of rows) {
    const field = fields[column] ?? '';
    if (isNumber(field)) numbers++;
    else if (!isMissing(field)) texts++;
    if (numbers > rows.length / 4) return false;
  }
  return texts > 3 * numbers;
}

/** A header behind a comment sign, as NumPy writes it. */
function commentedHeader({ comments, separator }: Sample, first: Row, width: number): string[] | undefined {
  const text = comments.findLast(({ number }) => number < first.number)?.text.replace(/^\s*[#!]+ */, '');
  return [separator, ' ']
    .map((between) => withoutTrailingBlanks(splitFields(text ?? '', between)))
    .find((fields) => fields.length > 0 && (fields.length === width || fields.length === width - 1));
}

function findHeader(
  sample: Sample,
  rows: readonly Row[],
  width: number,
  path: string,
): { header: string[]; start: number } {
  // A title is narrower than the table. Above a narrow table it may not be, but then a header of text follows it.
  const isTitle = (row: Row, at: number): boolean =>
    row.fields.length < width - 1 ||
    (row.fields.length <= 4 &&
      row.fields.some((field) => /\s/.test(field) || row.fields.length === 1) &&
      rows
        .slice(at + 1, at + 4)
        .some(({ fields }) => fields.length >= Math.max(2, width - 1) && fields.slice(1).every(isText)));
  const at = rows.findIndex((row, at) => !isTitle(row, at));
  const first = rows[at];
  if (isHeader(first, width, rows.slice(at + 1))) return { header: first.fields, start: at + 1 };
  const commented = commentedHeader(sample, first, width);
  if (commented) return { header: commented, start: at };
  // HTSeq writes one sample to a file, and no header.
  if (width === 2 && at === 0) return { header: ['', basename(path).split('.')[0]], start: 0 };
  if (at > 0 && rows[at - 1].fields.length > 1) return { header: rows[at - 1].fields, start: at };
  throw new InputError(
    `${path}, line ${formatCount(first.number)}: the table has no header; it starts with ${excerpt(first.fields.join(' '))}.`,
    'Add a line that names the columns. If these numbers are their names, leave the first field empty.',
  );
}

/** pandas and R write the row's number first unless they are told not to. */
function countsRows(rows: readonly Row[]): boolean {
  return rows.every(({ fields }) => /^\d+$/.test(fields[0]));
}

/** Tells the layout from the first lines, and leaves the reader at the first row of numbers. */
export async function readLayout(reader: LineReader): Promise<Layout> {
  const { path } = reader;
  const sample = await sampleTable(reader, true);
  const { separator } = sample;
  const rows = sample.lines.map(({ number, text }) => ({
    number,
    fields: withoutTrailingBlanks(splitFields(text, separator)),
  }));
  const width = commonest(
    rows
      .filter(({ fields }) => fields.length > 1 && fields.slice(-50).some((field, at) => at > 0 && isNumber(field)))
      .map(({ fields }) => fields.length),
  );
  if (width === 0) {
    throw new InputError(
      rows.length === 0
        ? `${path} is empty.`
        : `${path} holds no table of numbers; it starts with ${excerpt(sample.lines[0].text)}.`,
      'It needs a header that names the columns, and rows of a name and numbers, with commas, tabs, semicolons or spaces between them.',
    );
  }
  const { header, start } = findHeader(sample, rows, width, path);
  const body = rows.slice(start);
  if (body.length === 0) throw new InputError(`${path} has a header and no rows.`, 'Export it again.');
  const hasShortHeader = header.length === width - 1 && header[0] !== '';
  const headings = hasShortHeader ? ['', ...header] : header;
  let labelCount = 1;
  while (
    labelCount < headings.length - 1 &&
    (ANNOTATION.test(squashed(headings[labelCount])) || holdsText(body, labelCount))
  )
    labelCount++;
  const columnNames = headings.slice(labelCount);
  const unnamed = columnNames.indexOf('');
  if (unnamed >= 0 || columnNames.length === 0) {
    throw new InputError(
      `${path}, line ${formatCount(rows[Math.max(0, start - 1)].number)}, column ${formatCount(labelCount + Math.max(0, unnamed) + 1)}: the column has no name.`,
      'Name it or remove it.',
    );
  }
  const isNumbered =
    labelCount > 1 &&
    /^(|x|index|unnamed0)$/.test(squashed(headings[0])) &&
    countsRows(body) &&
    holdsText(body, 1) &&
    squashed(headings[1]) !== 'batch';
  const firstLine = start > 0 ? rows[start - 1].number : body[0].number - 1;
  while (reader.lineCount < firstLine) await reader.line();
  return {
    separator,
    decimalMark: decimalMarkOf(
      body.map(({ fields }) => fields.slice(labelCount)),
      separator,
    ),
    labelNames: headings.slice(0, labelCount),
    nameColumn: Number(isNumbered),
    columnNames,
    hasShortHeader,
    firstLabels: body.map(({ fields }) => fields.slice(0, labelCount)),
    titles: sample.lines
      .slice(0, start)
      .filter((_, at) => rows[at].fields !== header)
      .map(({ text }) => text),
  };
}

export function describeSeparators({ separator, decimalMark }: Layout): string {
  return `separated by ${SEPARATORS.get(separator)}${decimalMark === ',' ? ', with decimal commas' : ''}`;
}

/** What was passed over, to be told to the user. */
export function layoutNotes({ labelNames, nameColumn, titles }: Layout, path: string): string[] {
  const aside = labelNames.flatMap((name, column) => (column === nameColumn ? [] : [name || `column ${column + 1}`]));
  return [
    ...(titles.length > 0 ? [`${path}: passed over the text above the header: ${excerpt(titles[0])}`] : []),
    ...(aside.length > 0 ? [`${path}: set aside as annotation: ${listSome(aside, 10)}`] : []),
  ];
}
