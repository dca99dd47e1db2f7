import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolders, unbatch } from '../../../../tools/testing/command.js';
import { lacksShared, shared } from '../../../../tools/testing/requirements.js';

const scratch = scratchFolders();
const format = (name) => shared('data/formats', name);

describe.skipIf(lacksShared())('files as others wrote them', () => {
  test.each([
    ['cellranger-1.2.0/filtered_gene_bc_matrices', 343, 12, 12, 12],
    ['cellranger-1.2.0/filtered_gene_bc_matrices_h5.h5', 343, 12, 12, 12],
    ['cellranger-1.2.0/multiple_genomes.h5 --genome another_genome', 343, 12, 12, 13],
    ['cellranger-1.2.0/multiple_genomes.h5 --genome hg19_chr21', 343, 12, 12, 12],
    ['cellranger-3.0.0/filtered_feature_bc_matrix', 507, 1107, 23866, 41549],
    ['cellranger-3.0.0/filtered_feature_bc_matrix.h5', 507, 1107, 23866, 41549],
    ['integer-ids', 6, 5, 3, 8],
    ['anndata-v0.5.0.h5ad', 765, 700, 174400, expect.closeTo(319044.2, 0)],
    ['anndata-v0.7.0.h5ad', 20, 30, 228, 285],
    ['anndata-v0.7.8.h5ad', 20, 30, 239, 302],
    ['kang.h5ad', 1267, 1556, 585251, 2338396],
    ['umi_tools.tsv.gz', 13, 2, 22, 145],
    ['adata-comments.tsv', 3, 2, 4, 15],
    ['../single-cell/SLE_BMMC.barcode_gene.csv.names.gz', 19816, 1186, 2436293, 11605789],
  ])('%s has its totals', (call, genes, cells, nonzeros, sum) => {
    const [name, ...flags] = call.split(' ');
    const { stdout, stderr, status } = unbatch(['inspect', format(name), ...flags, '--json']);
    expect(status, stderr).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ genes, cells, nonzeros, sum });
  });

  test('inspect says how a file was understood, and what is wrong with it', () => {
    const { stdout } = unbatch(['inspect', format('anndata-v0.5.0.h5ad'), '--layer', 'X']);
    expect(stdout).toMatch(
      /h5ad: X, dense[^]*symbols in upper case: HES4[^]*scaled values[^]*phase \(3 values\)[^]*warning .*negative values/,
    );
    const { status, stderr } = unbatch(['inspect', format('anndata-v0.11.4.h5ad')]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/holds no matrix: it has no X/)]);
  });

  test('one .h5ad with --batch-key gives the bytes of two 10x folders', () => {
    const embedding = (...inputs) => {
      const out = scratch();
      expect(unbatch(['correct', ...inputs, '--out', out, '--no-report']).status).toBe(0);
      return readFileSync(join(out, 'embedding.csv'), 'utf8');
    };
    const folders = embedding(shared('data/single-cell/kang/ctrl'), shared('data/single-cell/kang/stim'));
    expect(embedding(format('kang.h5ad'), '--batch-key', 'condition') === folders).toBe(true);
  });
});
