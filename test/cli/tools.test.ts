import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { CsrMatrix, readMatrix, solveSync, writeMatrix, writeVectors } from '../../lib';
import { summariseMatrix } from '../../lib/cli/matrix-summary';
import { ProgressLine } from '../../lib/cli/progress-line';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { kernels } from '../../lib/system/machine';
import { HARWELL_BOEING, scratch } from '../io/support';
import { convection, fromEntries, ones, tridiagonal } from '../support/systems';
import { commandIn } from './support';

const { folder, file } = scratch();
const { rekrylov, piping } = commandIn(folder);

describe('rekrylov info', () => {
  test('with no file, describes the installation', () => {
    const { version } = JSON.parse(readFileSync(`${__dirname}/../../package.json`, 'utf8'));
    const [facts] = rekrylov('info --json').lines;
    expect(facts).toMatchObject({ version, runtime: `node ${process.versions.node}`, kernels: kernels.isa });
    expect(Math.min(facts.threads, facts.memory)).toBeGreaterThan(0);
    const { status, stdout } = rekrylov('info');
    expect([status, stdout.match(/^\w+/gm)]).toEqual([0, Object.keys(facts)]);
  });

  test("tells the size, the symmetry, the diagonal and what 'auto' then picks", async () => {
    await writeMatrix(file('T.petsc'), tridiagonal(50));
    const { method, preconditioner } = solveSync(tridiagonal(50), ones(50));
    expect(rekrylov('info T.petsc --json').lines).toMatchObject([
      {
        rows: 50,
        nnz: 148,
        symmetry: 'symmetric',
        bandwidth: 1,
        diagonal: { positive: 50, dominantRows: 50 },
        auto: { method, preconditioner },
      },
    ]);
    expect(piping(HARWELL_BOEING, 'info -').stdout).toMatch(
      /RUA.*\n +size +3 × 3, real\n[^]*nonsymmetric, with a symmetric pattern/,
    );
  });

  test.each([
    ['hermitian', tridiagonal(4, { isComplex: true })],
    ['complex-symmetric', tridiagonal(4).scale({ re: 1, im: 1 })],
    [
      'skew-symmetric',
      fromEntries(2, [
        [0, 1, 1e-30],
        [1, 0, -1e-30],
      ]),
    ],
    ['general', convection(3).scale(1e-30)],
  ])('knows a %s matrix', (symmetry, A) => {
    expect(summariseMatrix(csrDataOf(A)).symmetry).toBe(symmetry);
  });

  test('counts the zeros on the diagonal and the empty rows', () => {
    // prettier-ignore
    const A = CsrMatrix.fromDense([[-1, 0, 5], [0, 0, 0], [1, 0, 0]]);
    expect(summariseMatrix(csrDataOf(A))).toMatchObject({
      emptyRows: 1,
      diagonal: { negative: 1, zero: 2, dominantRows: 0 },
    });
  });
});

describe('rekrylov convert', () => {
  test('loses no digit through files and pipes', async () => {
    const A = convection(4, { isComplex: true }).scale(Math.PI);
    await writeMatrix(file('A.mtx'), A);
    const { bytes } = rekrylov('convert A.mtx - --format petsc --petsc-indices 64');
    expect(piping(bytes, 'convert - A.npz').status).toBe(0);
    expect((await readMatrix(file('A.npz'))).toCsr()).toEqual(A.toCsr());
  });

  test('keeps every vector that was saved into one .npy', async () => {
    await writeVectors(file('u.npy'), [1, 2]);
    await writeVectors(file('v.npy'), [3, 4]);
    const both = Buffer.concat(['u.npy', 'v.npy'].map((name) => readFileSync(file(name))));
    expect(piping(both, 'convert - - --format txt')).toMatchObject({ stdout: '1 3\n2 4\n', stderr: '' });
  });

  test.each(['petsc', 'npy'])('says so when it leaves out the second matrix of a .%s', async (ending) => {
    await writeMatrix(file(`one.${ending}`), tridiagonal(3));
    const one = readFileSync(file(`one.${ending}`));
    const [single, double] = [one, Buffer.concat([one, one])].map((bytes) => piping(bytes, 'convert - -'));
    expect(single.stderr).toBe('');
    expect(double).toMatchObject({
      status: 0,
      stdout: single.stdout,
      stderr: expect.stringMatching(/left out/),
    });
  });

  test('takes the right-hand sides out of a file that also has a matrix', () => {
    file('A.rua', HARWELL_BOEING);
    expect(rekrylov('convert A.rua b.txt --as vectors').status).toBe(0);
    expect(readFileSync(file('b.txt'), 'utf8')).toBe('1 4\n2 5\n3 -6\n');
  });
});

describe('the progress line', () => {
  afterEach(() => {
    vi.useRealTimers();
    vi.unstubAllEnvs();
  });

  function drawnOn(terminal) {
    vi.useFakeTimers();
    vi.stubEnv('TERM', 'xterm');
    const written = [];
    const line = new ProgressLine({ ...terminal, write: (text) => written.push(text) });
    const { onProgress } = line.follow('system 2 of 9', 1e-8);
    for (let iteration = 1; iteration <= 1200; iteration++)
      onProgress?.({ iteration, relativeResidual: 1e-4 });
    vi.advanceTimersByTime(100);
    line.clear();
    vi.advanceTimersByTime(1000);
    return written.map((text) => text.replace('\r\x1b[K', '|'));
  }

  test('shows the latest step, and erases itself', () => {
    expect(drawnOn({ isTTY: true })).toEqual([
      '|system 2 of 9  [########........]  step 1,200  residual 1.0e-4  0.1 s',
      '|',
    ]);
  });

  test('fits a narrow terminal, and stays out of a pipe', () => {
    expect(drawnOn({ isTTY: true, columns: 14 })).toEqual(['|system 2 of 9', '|']);
    expect(drawnOn({})).toEqual([]);
  });
});
