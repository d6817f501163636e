// Files as KSPSolve writes them for -ksp_view_mat, -ksp_view_pmat, -ksp_view_rhs and -ksp_view_solution.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { writeMatrix, writeVectors } from '../../lib';
import { commandIn } from '../cli/support';
import { convection, randomVector } from '../support/systems';
import { dense, denseAt, plain, scratch, vectorsAt } from './support';

const { folder, file } = scratch();
const { rekrylov, piping } = commandIn(folder);

function systemAt(index, isComplex) {
  const mat = convection(3, { isComplex }).scale(index + 1);
  const solution = randomVector(mat.rows, index + 1, isComplex);
  return { mat, pmat: mat.scale(7), rhs: mat.multiply(solution), solution };
}

async function dump(name, systems, views) {
  const pieces: Buffer[] = [];
  for (const system of systems) {
    for (const view of views.split(' ')) {
      await (view.endsWith('mat') ? writeMatrix : writeVectors)(file('piece.petsc'), system[view]);
      pieces.push(readFileSync(file('piece.petsc')));
    }
  }
  return file(name, Buffer.concat(pieces));
}

async function expectSolutions(systems) {
  const found = await vectorsAt(file('X.npy'));
  expect(found).toHaveLength(systems.length);
  const wanted = systems.flatMap(({ solution }) => plain(solution).flat());
  found.flat(2).forEach((value, at) => expect(value).toBeCloseTo(wanted[at], 6));
}

describe.each([false, true])('a dump of KSPSolve (complex: %s)', (isComplex) => {
  const systems = [0, 1, 2].map((index) => systemAt(index, isComplex));

  test.each([
    ['mat pmat rhs', 1],
    ['mat rhs', 3],
    ['mat pmat rhs solution', 3],
  ])('with %s for %i solves gives the solution of each', async (views, count) => {
    await dump('ksp.bin', systems.slice(0, count), views);
    const { status, stderr } = rekrylov('solve ksp.bin --rhs ksp.bin --out X.npy');
    expect([status, stderr.includes('-ksp_view_pmat')]).toEqual([0, views.includes('pmat')]);
    await expectSolutions(systems.slice(0, count));
  });

  test('gives the library the chosen system, and a warning if none is chosen', async () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const path = await dump('ksp.bin', systems, 'mat rhs');
    expect(await denseAt(path, { system: 2 })).toEqual(dense(systems[2].mat));
    expect(await vectorsAt(path, { system: 1 })).toEqual([plain(systems[1].rhs)]);
    expect(warn).not.toHaveBeenCalled();
    expect(await denseAt(path)).toEqual(dense(systems[0].mat));
    expect(warn.mock.calls[0][0]).toMatch(/all but the first of its 3 systems/);
    await expect(denseAt(path, { system: 3 })).rejects.toThrow(/holds no system 3/);
    warn.mockRestore();
  });
});

describe('several solves', () => {
  const systems = [0, 1, 2].map((index) => systemAt(index, false));

  test('may have their matrices in one file, even a pipe, and their right-hand sides in another', async () => {
    const matrices = gzipSync(readFileSync(await dump('A.bin', systems, 'mat')));
    await dump('b.bin', systems, 'rhs');
    expect(piping(matrices, 'solve - --rhs b.bin --out X.npy').status).toBe(0);
    await expectSolutions(systems);
  });

  test('may be spread over several files', async () => {
    await dump('0.bin', systems.slice(0, 1), 'mat pmat rhs');
    await dump('1.bin', systems.slice(1), 'mat pmat rhs');
    expect(rekrylov('solve 0.bin 1.bin --rhs 0.bin 1.bin --out X.npy').status).toBe(0);
    await expectSolutions(systems);
  });

  test('whose right-hand sides are not asked for get a warning', async () => {
    await dump('ksp.bin', systems, 'mat rhs');
    expect(rekrylov('solve ksp.bin').stderr).toMatch(/holds right-hand sides.*--rhs/);
  });

  test('that failed have their last iterates read with a warning', async () => {
    const failed = systems.map((system) => ({ ...system, solution: system.solution.map(() => 0) }));
    await dump('ksp.bin', failed, 'mat rhs solution');
    expect(rekrylov('solve ksp.bin --rhs ksp.bin').stderr).toMatch(/does not solve it.*-ksp_view_solution/);
  });

  test("in PETSc's text view are refused by name", async () => {
    const text = 'Mat Object: 1 MPI process\n  type: seqaij\nrow 0: (0, 2.)\n';
    await expect(denseAt(file('A.txt', text))).rejects.toThrow(/-ksp_view_mat binary/);
  });

  test('with no right-hand side do not give the columns of a matrix for them', async () => {
    await expect(vectorsAt(await dump('ksp.bin', systems, 'mat pmat'))).rejects.toThrow(/no right-hand side/);
  });
});
