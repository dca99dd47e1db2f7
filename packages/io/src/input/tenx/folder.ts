import { formatCount, InputError, plural } from '@unbatch/core';
import { dirname } from 'node:path';
import { checkCount } from '../limits.js';
import { withLines } from '../lines.js';
import { otherFeatures, type ParsedBatch, type ReadContext } from '../parsed.js';
import { sampleOfMatrix, tenxFilesOf } from './files.js';
import { readMatrixMarketEntries, readMatrixMarketHeader } from './matrix-market.js';
import { NameFile } from './name-files.js';

/** The columns are the id, the symbol and the type; older files have only the first one or two. */
function genesOf(file: NameFile, start: number): Pick<ParsedBatch, 'geneNames' | 'geneAliases' | 'leftOut'> {
  const first = file.firstColumn(start);
  const rows = Array.from({ length: file.length - start }, (_, row) => file.fields(start + row).slice(first));
  const typeColumn = rows.find((fields) => fields.includes('Gene Expression'))?.indexOf('Gene Expression');
  const hasSymbols = typeColumn !== 1 && rows.some((fields) => fields[1] && fields[1] !== fields[0]);
  return {
    geneNames: rows.map(([id = '', symbol]) => (hasSymbols && symbol ? symbol : id)),
    geneAliases: hasSymbols ? rows.map(([id = '']) => id) : undefined,
    leftOut: otherFeatures(typeColumn ? rows.map((fields) => fields[typeColumn] || 'Gene Expression') : undefined),
  };
}

/** Reads a Matrix Market file with the lists of genes and barcodes that lie beside it. */
export async function readTenx(
  matrix: string,
  { engine, watcher, transpose, note }: ReadContext,
): Promise<ParsedBatch> {
  return withLines(matrix, watcher, async (lines) => {
    const header = await readMatrixMarketHeader(lines, matrix);
    const { rows, columns } = header;
    checkCount(Math.max(rows, columns), 'cells', matrix);
    const files = await tenxFilesOf(matrix);
    const features = await NameFile.read(files.features, Math.max(rows, columns), watcher);
    const barcodes = await NameFile.read(files.barcodes, Math.max(rows, columns), watcher);
    const fits = (file: NameFile, count: number): boolean =>
      file.length === count || (file.length === count + 1 && file.hasHeader());
    const isUpright = fits(features, rows) && fits(barcodes, columns);
    const isAcross = fits(features, columns) && fits(barcodes, rows);
    if (!isUpright && !isAcross) {
      throw new InputError(
        `${matrix} declares ${plural(rows, 'gene')} and ${plural(columns, 'cell')}.`,
        `${files.features} names ${formatCount(features.length)} and ${files.barcodes} ${formatCount(barcodes.length)}.`,
        'Check that the three files are whole and belong together.',
      );
    }
    const cellsInRows = isAcross && (!isUpright || transpose === true);
    const [geneCount, cellCount] = cellsInRows ? [columns, rows] : [rows, columns];
    checkCount(geneCount, 'genes', matrix);
    if (cellsInRows) note(`${matrix}: cells are in rows and genes in columns`);
    return {
      source: sampleOfMatrix(matrix) === '' ? dirname(matrix) : matrix,
      format: '10x Matrix Market',
      layout: `${cellsInRows ? 'cells' : 'genes'} in rows, named by ${files.features} and ${files.barcodes}`,
      ...genesOf(features, features.length - geneCount),
      cellNames: barcodes.names(barcodes.length - cellCount),
      stored: await readMatrixMarketEntries(lines, matrix, header, engine, cellsInRows),
    };
  });
}
