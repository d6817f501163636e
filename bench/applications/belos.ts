/**
 * Belos's GCRO-DR on a complex sequence: belos.ts FOLDER RANKS BLOCKS RECYCLED. Its driver is real, so it gets the
 * equivalent real form, with a 2 × 2 block for each entry. It prints the same line of JSON as peers.py.
 */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type ComplexVector, CsrMatrix, readMatrix, readVectors } from 'rekrylov';
import { rowIndices } from '../../dist/linalg/sparse/csr-data';
import { belos } from '../harness/contenders';
import { csrDataOf } from '../harness/internals';
import { stage, type System } from '../harness/staging';
import { filesOf } from '../regret';
import type { Report } from './driver';

const RTOL = 1e-8;

function realForm(A: CsrMatrix): CsrMatrix {
  const data = csrDataOf(A);
  const rows = rowIndices(data);
  const each = (entry: (at: number, i: number, j: number) => number): Float64Array =>
    Float64Array.from({ length: 4 * A.nnz }, (_, k) => entry(k >> 2, (k >> 1) & 1, k & 1));
  return CsrMatrix.fromTriplets({
    rows: 2 * A.rows,
    cols: 2 * A.cols,
    rowIdx: Int32Array.from(each((at, i) => 2 * rows[at] + i)),
    colIdx: Int32Array.from(each((at, _, j) => 2 * data.colIdx[at] + j)),
    values: each((at, i, j) => (i === j ? data.values[2 * at] : (i - j) * data.values[2 * at + 1])),
  });
}

async function systemsIn(folder: string): Promise<System[]> {
  const { matrices = [], rhs = [] } = filesOf(folder) ?? {};
  const systems: System[] = [];
  for (const [at, file] of matrices.entries()) {
    const A = realForm(await readMatrix(file));
    for (const b of await readVectors(rhs[at])) systems.push({ A, b: (b as ComplexVector).data });
  }
  return systems;
}

async function main(folder: string, [ranks, blocks, recycled]: number[]): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), 'rekrylov-belos-'));
  process.on('exit', () => rmSync(scratch, { recursive: true }));
  const systems = await systemsIn(folder);
  const { command, args, env } = belos('GCRO-DR', ranks, blocks, recycled);
  const [program, ...words] = [
    ...command(),
    (await stage(systems, scratch)).folder,
    String(RTOL),
    '0',
    ...args,
  ];
  const output = execFileSync(program, words, { encoding: 'utf8', env: { ...process.env, ...env } });
  const { passes, iterations, residual, peakBytes } = JSON.parse(output) as {
    passes: number[];
  } & Record<'iterations' | 'residual' | 'peakBytes', number>;
  const report: Report = {
    seconds: passes[0],
    solved: residual <= 1.05 * RTOL ? systems.length : 0,
    of: systems.length,
    iterations: [iterations],
    peakMB: Math.round(peakBytes / 1e6),
  };
  console.log(JSON.stringify(report));
}

void main(process.argv[2], process.argv.slice(3).map(Number));
