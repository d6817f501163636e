import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, it } from 'vitest';
import { gallery, Solver } from '../../lib';
import { METHOD_NAMES, methods } from '../../lib/methods';
import { ALGEBRAIC_PRECONDITIONERS } from '../support/preconditioners';
import { vectorsOf } from '../../lib/recycling/subspace';
import { readSaved } from '../../lib/api/load';
import { asOperator, convection, ones, randomVector, tridiagonal } from '../support/systems';
import { assemble, takeApart } from './format';
import { expectSameResult, expectSolved, failureOf, run, scratchFolder, start } from './support';

const scratch = scratchFolder();
const A = tridiagonal(120, { shift: 0.001 });
const b = randomVector(120, 1);
const small = { restart: 12, recycle: 5 };

async function savedAfterOne(options, name = 'one') {
  const solver = new Solver(options);
  solver.solveSync(A, b);
  await solver.save(scratch(name));
  return { solver, path: scratch(name) };
}

describe('a loaded solver takes the steps of one never stopped', () => {
  const systems = [0.001, 0.001, 0.001, 0.002, 0.002].map((shift, i) => [
    tridiagonal(120, { shift, isComplex: i >= 3 }),
    randomVector(120, i),
  ]);

  async function expectSameThroughFiles(options, sequence = systems, functions?) {
    const steady = new Solver(options);
    let resumed = new Solver(options);
    for (const [matrix, rhs, callOptions] of sequence) {
      await resumed.save(scratch('round'));
      resumed = await Solver.load(scratch('round'), functions);
      expect([resumed.subspace, resumed.ritzValues]).toEqual([steady.subspace, steady.ritzValues]);
      const result = resumed.solveSync(matrix, rhs, callOptions);
      expect(result.converged).toBe(true);
      expectSameResult(result, steady.solveSync(matrix, rhs, callOptions));
    }
  }

  it.each(['auto', ...METHOD_NAMES])('with %s', (method) =>
    expectSameThroughFiles({ method, restart: 30, recycle: 5, rtol: 1e-6 }),
  );

  it.each(ALGEBRAIC_PRECONDITIONERS)('with the preconditioner %s', (preconditioner) =>
    expectSameThroughFiles({ preconditioner }),
  );

  it.each([
    { method: 'gmres', restart: Infinity, maxIterations: Infinity, warmStart: 2, maxMemory: 1e9, threads: 1 },
    { method: 'r3gmres', subspace: [ones(120), randomVector(120, 9)], updateSubspace: false, restart: 120 },
    { method: 'gcrodr', subspace: [randomVector(120, 8, true), randomVector(120, 9, true)], atol: 1e-5 },
    { method: { name: 'mine', constraint: 'galerkin', projected: false, keep: { nearest: 0.001 } } },
  ])('with further options, set %#', (options) => expectSameThroughFiles(options));

  it('with its sketches', () => {
    const large = convection(50);
    const sequence = [1, 2, 3].map((seed) => [large, randomVector(large.rows, seed)]);
    return expectSameThroughFiles(
      { method: 'gmres-sdr', restart: 20, recycle: 8, seed: 3, rtol: 1e-4 },
      sequence,
    );
  });

  it('with its functions given again, and the same matrix-free operator', () => {
    const functions = {
      method: { constraint: 'minimal-residual', projected: true, keep: (values) => values.map((_, i) => i) },
      preconditioner: { apply: (x, y) => y.set(x) },
    };
    const sequence = [1, 2].map((seed) => [asOperator(A), randomVector(120, seed), { sameOperator: true }]);
    // The error estimate would sample the operator's rows again.
    const options = { ...functions, restart: 120, recycle: 4, criterion: 'residual' };
    return expectSameThroughFiles(options, sequence, functions);
  });

  it('in a new process', async () => {
    const sequence = [...gallery.sequence('convdiff', { points: 30, systems: 4 })];
    const [paths, histories] = [[], []];
    for (const options of [{}, { method: 'gcrodr' }, { method: 'urfom', preconditioner: 'jacobi' }]) {
      const solver = new Solver(options);
      paths.push(scratch(`process-${paths.length}`));
      // Nothing is awaited before the save: it takes its turn in the queue.
      const before = sequence.slice(0, 2).map((system) => solver.solve(system.A, system.b));
      const saving = solver.save(paths.at(-1));
      const after = sequence.slice(2).map((system) => solver.solve(system.A, system.b));
      await Promise.all([...before, saving]);
      histories.push((await Promise.all(after)).map(({ history }) => history));
    }
    expect(await run('saving', ['resume', ...paths])).toEqual(histories);
  });
});

describe('load', () => {
  it('lays its options over the saved ones, and keeps the subspace for another method', async () => {
    const { solver, path } = await savedAfterOne({ method: 'gcrodr', ...small, maxIterations: 5000 });
    const tighter = await Solver.load(path, { rtol: 1e-10, restart: undefined });
    expectSameResult(tighter.solveSync(A, ones(120)), solver.solveSync(A, ones(120), { rtol: 1e-10 }));
    for (const method of METHOD_NAMES.filter((name) => methods[name].defaults.recycle > 0)) {
      for (const recycle of [2, 9]) {
        const result = (await Solver.load(path, { method, recycle, restart: 60 })).solveSync(A, b);
        expectSolved(result, A, b);
        expect(result.method).toBe(method);
        if (method !== 'augcg') expect(result.recycled).toBeGreaterThan(0);
      }
    }
  });

  it('starts from other vectors if it is given some', async () => {
    const { path } = await savedAfterOne({ method: 'gcrodr', ...small });
    expect((await Solver.load(path, { subspace: [ones(120)] })).solveSync(A, b).recycled).toBe(1);
  });

  it('says which function is missing, and blames bad options on the caller', async () => {
    const { path } = await savedAfterOne({ preconditioner: { apply: (x, y) => y.set(x) } });
    await expect(Solver.load(path)).rejects.toThrow(
      /preconditioner\.apply was a function.*Solver\.load\(path, \{ preconditioner \}\)/,
    );
    await expect(Solver.load(path, { preconditioner: 'none', rtol: -1 })).rejects.toMatchObject({
      code: 'ERR_INVALID_ARGUMENT',
    });
    await expect(Solver.load(path, { tol: 1 })).rejects.toMatchObject({ code: 'ERR_UNKNOWN_OPTION' });
  });

  it('can keep some rows alone', async () => {
    const { solver, path } = await savedAfterOne({ method: 'gcrodr', ...small });
    const { state } = await readSaved(path, {}, { rows: (size) => [50, size - 20] });
    expect(vectorsOf(state.recycling.subspace).map(({ data }) => data)).toEqual(
      solver.subspace.map((u) => u.slice(50, 100)),
    );
  });
});

describe('the format', () => {
  it('is as documented', async () => {
    const { solver, path } = await savedAfterOne({ method: 'gcrodr', ...small });
    const { header, data } = takeApart(readFileSync(path));
    expect(header.options).toMatchObject({ method: 'gcrodr', ...small });
    expect(header.subspace).toEqual({ size: 120, count: 5, isComplex: false, ritzValues: solver.ritzValues });
    const U = Array.from({ length: 600 }, (_, i) => data.readDoubleLE(8 * i));
    expect(U).toEqual(solver.subspace.flatMap((u) => [...u]));
    expect(assemble(header, data).equals(readFileSync(path))).toBe(true);
  });

  it('opens whole with a record in its header', async () => {
    const { solver, path } = await savedAfterOne({ method: 'gcrodr', ...small });
    const { header, data } = takeApart(readFileSync(path));
    writeFileSync(path, assemble({ ...header, record: { done: 3 } }, data));
    expect((await Solver.load(path)).subspace).toEqual(solver.subspace);
  });

  it('lets a release pass over a layout that it does not know', async () => {
    const { solver, path } = await savedAfterOne({ method: 'gcrodr', preconditioner: 'jacobi', ...small });
    const { header, data } = takeApart(readFileSync(path));
    writeFileSync(path, assemble({ ...header, resume: { layout: 'of the future' }, novelty: 1 }, data));
    const loaded = await Solver.load(path);
    expect(loaded.subspace).toEqual(solver.subspace);
    const result = loaded.solveSync(A, ones(120));
    expectSolved(result, A, ones(120));
    expect([result.recycled, result.preconditioner]).toEqual([5, 'jacobi']);
  });
});

describe('the schema', () => {
  async function altered(options, change) {
    const { solver, path } = await savedAfterOne(options);
    const { header, data } = takeApart(readFileSync(path));
    change(header.resume.content.state, header);
    writeFileSync(path, assemble(header, data));
    return { solver, path };
  }

  it.each([
    [(state) => delete state.memory, /resume\.content\.state\.memory: expected an object/],
    [(state) => (state.earlier.size = '120'), /state\.earlier\.size: expected a whole number/],
    [(state) => (state.earlier.vectors = [7]), /state\.earlier\.vectors\[0\]: expected an array of doubles/],
    [
      (_, header) => delete header.subspace.ritzValues[1].im,
      /subspace\.ritzValues\[1\]\.im: expected a number/,
    ],
  ])('names a field that is missing or mistyped, case %#', async (change, message) => {
    const { path } = await altered({ method: 'gcrodr', warmStart: 2, ...small }, change);
    const error = await failureOf(() => Solver.load(path));
    expect(error).toMatchObject({ code: 'ERR_STATE_FILE', message: expect.stringMatching(message) });
  });

  it.each(ALGEBRAIC_PRECONDITIONERS)(
    'rebuilds a stored %s that this release cannot use',
    async (preconditioner) => {
      for (const [change, reuse] of [
        [() => undefined, 'kept'],
        [(state) => (state.kept.preconditioner.data = { of: 'the future' }), 'built'],
      ]) {
        const { solver, path } = await altered({ method: 'gcrodr', preconditioner, ...small }, change);
        const loaded = await Solver.load(path);
        expect(loaded.subspace).toEqual(solver.subspace);
        const result = loaded.solveSync(A, ones(120));
        expectSolved(result, A, ones(120));
        expect(result).toMatchObject({ preconditioner, reuse });
      }
    },
  );

  it('holds lu as its matrix alone', async () => {
    const { path } = await savedAfterOne({ preconditioner: 'lu' });
    const { data } = takeApart(readFileSync(path)).header.resume.content.state.kept.preconditioner;
    expect(Object.keys(data)).toEqual(['matrix', 'needsDouble']);
  });
});

describe('a bad file is refused by name', () => {
  const path = scratch('bad');
  let good;
  beforeAll(async () => {
    good = readFileSync((await savedAfterOne({ method: 'gcrodr', ...small })).path);
  });

  async function expectRefused(bytes, reason) {
    writeFileSync(path, bytes);
    const { code, message } = await failureOf(() => Solver.load(path));
    expect([code, message.slice(0, path.length + 2)]).toEqual(['ERR_STATE_FILE', `${path}: `]);
    expect(message.slice(path.length)).toMatch(reason);
  }

  it('when it is truncated', async () => {
    for (const length of [0, 5, 8, 23, 24, 100, good.length >> 1, good.length - 32, good.length - 1])
      await expectRefused(good.subarray(0, length), /truncated/);
  });

  it('when any bit is altered', async () => {
    for (let at = 0; at < good.length; at += at < 30 ? 1 : 53) {
      const bytes = Buffer.from(good);
      bytes[at] ^= 1 << (at % 8);
      await expectRefused(bytes, at < 24 ? /./ : /damaged or altered/);
    }
    await expectRefused(Buffer.concat([good, Buffer.of(0)]), /damaged or altered/);
  });

  it('when it is newer', async () => {
    const { header, data } = takeApart(good);
    await expectRefused(assemble(header, data, 2), /newer release.*version 2/);
  });

  it('when it is something else', () =>
    expectRefused('%%MatrixMarket matrix coordinate real general\n', /not a saved/));

  it('when it declares more than it holds', async () => {
    const { header, data } = takeApart(good);
    await expectRefused(
      assemble({ ...header, subspace: { ...header.subspace, size: 2e9 } }, data),
      /does not fit/,
    );
  });

  it('when it is missing or a folder', async () => {
    for (const place of [scratch('missing'), dirname(path)]) {
      const { code, message } = await failureOf(() => Solver.load(place));
      expect([code, message.startsWith(place)]).toEqual(['ERR_FILE_ACCESS', true]);
    }
  });
});

describe('save', () => {
  const folder = dirname(scratchFolder()('any'));

  it('leaves the old file whole when it is killed part-way', async () => {
    const path = join(folder, 'killed');
    const isPartial = (name) =>
      name !== 'killed' && statSync(join(folder, name), { throwIfNoEntry: false })?.size > 0;
    // A kill can land just after a save has ended, so try until one leaves a part behind.
    while (!readdirSync(folder).some(isPartial)) {
      await new Solver({ method: 'gmres' }).save(path);
      const child = start('saving', ['overwrite', path]);
      while (!readdirSync(folder).some(isPartial) && child.exitCode === null) await sleep(1);
      child.kill('SIGKILL');
      expect(child.exitCode).toBeNull();
      await once(child, 'exit');
    }
    // It is the first file, or a whole later one.
    expect([0, 8]).toContain((await Solver.load(path)).subspace.length);
  });

  it('names a path that it cannot write, and the solver goes on', async () => {
    const solver = new Solver();
    await expect(solver.save(scratch('no/folder'))).rejects.toMatchObject({ code: 'ERR_FILE_ACCESS' });
    await expect(solver.save(7)).rejects.toMatchObject({ code: 'ERR_INVALID_ARGUMENT' });
    expectSolved(await solver.solve(A, b), A, b);
  });

  it('is finished even if the solver is closed meanwhile', async () => {
    const { solver } = await savedAfterOne({ method: 'gcrodr', ...small });
    const { subspace } = solver;
    const saving = solver.save(scratch('closing'));
    solver.close();
    await saving;
    expect((await Solver.load(scratch('closing'))).subspace).toEqual(subspace);
  });
});
