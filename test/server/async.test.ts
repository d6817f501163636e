import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { describe, expect, it } from 'vitest';
import { RekrylovError, solve, Solver, solveSequence, solveSync } from '../../lib';
import { sharedDoubles } from '../../lib/system/memory';
import { METHOD_NAMES } from '../../lib/methods';
import { ALGEBRAIC_PRECONDITIONERS } from '../support/preconditioners';
import { serialise, deserialise } from '../../lib/workers/serialise';
import { asOperator, convection, ones, randomVector, tridiagonal } from '../support/systems';
import { expectSameResult, expectSolved, failureOf } from './support';

const A = tridiagonal(200, { shift: 0.01 });
const b = randomVector(200, 1);

const slow = tridiagonal(3000);

/** A solve with no tolerance on a hard system, which goes on until it is stopped. */
function endless(solver, options = {}) {
  let started;
  const running = new Promise((resolve) => (started = resolve));
  const result = solver.solve(slow, ones(3000), {
    rtol: 0,
    maxIterations: Infinity,
    onProgress: started,
    ...options,
  });
  return { running, failure: failureOf(() => result) };
}

async function expectSameSequence(options, systems) {
  const [here, there] = [new Solver(options), new Solver(options)];
  for (const [matrix, rhs] of systems) {
    const result = await there.solve(matrix, rhs);
    expect(result.converged).toBe(true);
    expectSameResult(result, here.solveSync(matrix, rhs));
  }
  expect(there.ritzValues).toEqual(here.ritzValues);
}

describe('solve gives the bits of solveSync', () => {
  const systems = [0.01, 0.01, 0.02, 0.02].map((shift, i) => [
    tridiagonal(200, { shift, isComplex: i === 3 }),
    randomVector(200, i),
  ]);

  it.each(['auto', ...METHOD_NAMES])('with %s', (method) =>
    expectSameSequence({ method, restart: 20, recycle: 5 }, systems),
  );

  it.each(ALGEBRAIC_PRECONDITIONERS)('with the preconditioner %s', (preconditioner) =>
    expectSameSequence({ preconditioner }, systems),
  );

  it('on a system large enough for several threads and a sketch', () => {
    const large = convection(150);
    return expectSameSequence(
      { method: 'gmres-sdr', threads: 2, rtol: 1e-2 },
      [1, 2].map((seed) => [large, randomVector(large.rows, seed)]),
    );
  });

  it("with the caller's operator, preconditioner and vectors, real and complex", () => {
    const preconditioner = {
      isComplex: false,
      apply: (x, y) => y.set(x.map((value, i) => value / (2 + (i % 2)))),
    };
    return expectSameSequence({ method: 'gcrodr', preconditioner, subspace: [ones(200)] }, [
      [asOperator(A), b],
      [asOperator(A), randomVector(200, 2, true)],
      [asOperator(systems[3][0]), b],
    ]);
  });

  it("with a method made of the caller's functions", () => {
    const method = {
      constraint: 'galerkin',
      projected: true,
      constraintVectors: (U, AU) => AU,
      keep: (values) => values.map((_, i) => i).sort((i, j) => values[i].re - values[j].re),
    };
    return expectSameSequence({ method, restart: 20, recycle: 5 }, systems);
  });

  it('in the one-shot form', async () => {
    const options = { method: 'gcrodr', x0: ones(200), rtol: 1e-10 };
    expectSameResult(await solve(A, b, options), solveSync(A, b, options));
  });
});

describe('solve', () => {
  it('runs the calls of one solver in order', async () => {
    const [queued, stepwise] = [new Solver({ method: 'gcrodr' }), new Solver({ method: 'gcrodr' })];
    const sides = [1, 2, 3, 4].map((seed) => randomVector(200, seed));
    const results = await Promise.all(sides.map((rhs) => queued.solve(A, rhs)));
    sides.forEach((rhs, i) => expectSameResult(results[i], stepwise.solveSync(A, rhs)));
  });

  it('keeps many solvers apart', async () => {
    const matrices = Array.from({ length: 24 }, (_, i) => tridiagonal(50 + i, { shift: i / 10 }));
    await Promise.all(
      matrices.map(async (matrix) => {
        const solver = new Solver({ method: 'gcrodr' });
        for (const rhs of [1, 2, 3].map((seed) => randomVector(matrix.rows, seed)))
          expectSolved(await solver.solve(matrix, rhs), matrix, rhs);
      }),
    );
  });

  it('lets the caller change b and x0 as soon as it has returned, also for a queued call', async () => {
    const solver = new Solver();
    const rhs = b.slice();
    const results = [solver.solve(A, rhs), solver.solve(A, rhs, { x0: rhs })];
    expect(rhs).toEqual(b);
    rhs.fill(NaN);
    for (const result of await Promise.all(results)) expectSolved(result, A, b);
  });

  it('rejects misuse without throwing, and goes on', async () => {
    const solver = new Solver();
    await expect(solver.solve(A, [1])).rejects.toMatchObject({ code: 'ERR_SIZE_MISMATCH' });
    await expect(solve(A, b, { tol: 1 })).rejects.toMatchObject({ code: 'ERR_UNKNOWN_OPTION' });
    expectSolved(await solver.solve(A, b), A, b);
  });

  it("brings back a worker's error with its class, code and message", async () => {
    const args = [asOperator(A), b, { preconditioner: 'jacobi' }];
    const [there, here] = [await failureOf(() => solve(...args)), await failureOf(() => solveSync(...args))];
    expect(there).toBeInstanceOf(RekrylovError);
    expect([there.code, there.message]).toEqual([here.code, here.message]);
  });

  it('reports every step before it resolves', async () => {
    const [there, here] = [[], []];
    const { iterations } = await solve(A, b, { method: 'gmres', onProgress: (step) => there.push(step) });
    solveSync(A, b, { method: 'gmres', onProgress: (step) => here.push(step) });
    expect(there).toHaveLength(iterations);
    expect(there).toEqual(here);
  });

  it("gives the event loop a turn between two products of the caller's operator", async () => {
    const operator = asOperator(A);
    let [pending, overlaps] = [false, 0];
    const apply = (x, y) => {
      if (pending) overlaps++;
      pending = true;
      setImmediate(() => (pending = false));
      operator.apply(x, y);
    };
    expectSolved(await solve({ size: 200, apply }, b), A, b);
    expect(overlaps).toBe(0);
  });

  it("runs callbacks in the caller's asynchronous context", async () => {
    const storage = new AsyncLocalStorage();
    const contextsSeen = (name) =>
      storage.run(name, async () => {
        const seen = new Set();
        await solve(A, b, { onProgress: () => seen.add(storage.getStore()) });
        return [...seen];
      });
    expect(await Promise.all(['a', 'b', 'c'].map(contextsSeen))).toEqual([['a'], ['b'], ['c']]);
  });

  it('carries an array of over 4 GB to another thread whole', () => {
    const length = 2 ** 29 + 8;
    // Untouched, so it takes no real memory.
    const huge = new Float64Array(new SharedArrayBuffer(8 * length));
    const small = sharedDoubles(3);
    const arrived = deserialise(structuredClone(serialise({ huge, small })));
    arrived.small[2] = 7;
    expect([arrived.huge.length, small[2]]).toEqual([length, 7]);
  });
});

describe('a signal', () => {
  it.each(['solve', 'solveSync'])("stops %s with Node's AbortError, whatever its reason", async (form) => {
    const solver = new Solver({ method: 'gcrodr' });
    const controller = new AbortController();
    let steps = 0;
    const onProgress = () => ++steps === 5 && controller.abort('enough');
    const expected = { name: 'AbortError', code: 'ABORT_ERR', cause: 'enough' };
    for (const options of [{ onProgress }, {}])
      expect(
        await failureOf(() => solver[form](A, b, { signal: controller.signal, ...options })),
      ).toMatchObject(expected);
    expect(steps).toBe(5);
    expectSolved(await solver[form](A, b), A, b);
  });

  it('leaves the subspace in place, and the solver ready for a synchronous call', async () => {
    const solver = new Solver({ method: 'gcrodr' });
    const first = await solver.solve(A, b);
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    expect((await failureOf(() => solver.solve(A, ones(200), options))).name).toBe('AbortError');
    const again = solver.solveSync(A, b);
    expectSolved(again, A, b);
    expect(again.iterations).toBeLessThan(first.iterations);
  });

  it('rejects before the worker has answered', async () => {
    const controller = new AbortController();
    const { running, failure } = endless(new Solver({ method: 'gmres' }), { signal: controller.signal });
    await running;
    controller.abort();
    const nextTurn = new Promise((resolve) => setImmediate(resolve, 'late'));
    expect(await Promise.race([failure, nextTurn])).toMatchObject({ name: 'AbortError' });
  });

  it('takes a call out of the queue and leaves the others', async () => {
    const solver = new Solver({ method: 'gmres' });
    const [first, second] = [new AbortController(), new AbortController()];
    const { failure } = endless(solver, { signal: first.signal });
    const [dropped, kept] = [solver.solve(A, b, { signal: second.signal }), solver.solve(A, b)];
    second.abort();
    await expect(dropped).rejects.toMatchObject({ name: 'AbortError' });
    first.abort();
    expect((await failure).name).toBe('AbortError');
    expectSolved(await kept, A, b);
  });

  it('can be shared by many solves, in the pool and waiting for it, and keeps no listener', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    await solve(A, b, { signal });
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
    const solves = Array.from({ length: 20 }, () => endless(new Solver({ method: 'gmres' }), { signal }));
    await solves[0].running;
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    controller.abort();
    for (const { failure } of solves) expect((await failure).name).toBe('AbortError');
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });

  it('does no harm at whatever moment it comes', async () => {
    const solver = new Solver({ restart: 10, recycle: 4, method: 'gcrodr' });
    for (let round = 0; round < 60; round++) {
      const controller = new AbortController();
      const outcome = solver
        .solve(round % 3 ? A : asOperator(A), b, { signal: controller.signal })
        .catch((error) => error);
      for (let turn = 0; turn < round * round; turn += 8) await new Promise(setImmediate);
      controller.abort();
      const result = await outcome;
      if (result.name !== 'AbortError') expectSolved(result, A, b);
      if (round % 5 === 0) expectSolved(await solver[round % 2 ? 'solve' : 'solveSync'](A, b), A, b);
    }
  });
});

describe('a solver', () => {
  const synchronousCalls = [
    (s) => s.solveSync(A, b),
    (s) => s.reset(),
    (s) => s.subspace,
    (s) => s.ritzValues,
  ];

  it('refuses synchronous calls while it is busy, and ends every solve when it is closed', async () => {
    const solver = new Solver({ method: 'gmres' });
    const { running, failure } = endless(solver);
    const queued = failureOf(() => solver.solve(A, b));
    await running;
    for (const call of synchronousCalls)
      expect((await failureOf(() => call(solver))).code).toBe('ERR_SOLVER_BUSY');
    solver.close();
    expect([(await failure).code, (await queued).code]).toEqual(['ERR_SOLVER_CLOSED', 'ERR_SOLVER_CLOSED']);
  });

  it('can be reset right after an abort', async () => {
    const solver = new Solver({ method: 'gcrodr' });
    const controller = new AbortController();
    await failureOf(() =>
      solver.solve(A, b, {
        signal: controller.signal,
        onProgress: ({ iteration }) => iteration === 50 && controller.abort(),
      }),
    );
    solver.reset();
    expectSameResult(await solver.solve(A, b), new Solver({ method: 'gcrodr' }).solveSync(A, b));
  });

  it('is closed by `using`, and then refuses work', async () => {
    const solver = new Solver({ method: 'gcrodr' });
    {
      using held = solver;
      await held.solve(A, b);
    }
    solver.close();
    expect([solver.subspace, solver.ritzValues]).toEqual([[], []]);
    const calls = [
      (s) => s.solve(A, b),
      (s) => s.solveSync(A, b),
      (s) => s.reset(),
      (s) => s.save('unwritten'),
      (s) => s.solveSequence([]).next(),
    ];
    for (const call of calls) expect((await failureOf(() => call(solver))).code).toBe('ERR_SOLVER_CLOSED');
  });
});

describe('solveSequence', () => {
  const collect = async (results) => {
    const all = [];
    for await (const result of results) all.push(result);
    return all;
  };

  it('recycles from one system to the next, and heeds the options of each', async () => {
    const systems = [
      { A, b, label: 'mine' },
      { A, b: ones(200) },
      { A, b, maxIterations: 2 },
    ];
    const results = await collect(solveSequence(systems, { method: 'gcrodr', maxIterations: 5000 }));
    expectSolved(results[1], A, ones(200));
    expect(results.map(({ recycled }) => recycled > 0)).toEqual([false, true, true]);
    expect(results[2].iterations).toBe(2);
  });

  it('takes each system only after the result before it, and ends the source when it is left', async () => {
    const events = [];
    async function* systems() {
      try {
        for (;;) yield (events.push('system'), { A, b });
      } finally {
        events.push('end');
      }
    }
    for await (const result of new Solver().solveSequence(systems())) {
      expectSolved(result, A, b);
      if (events.push('result') === 4) break;
    }
    expect(events).toEqual(['system', 'result', 'system', 'result', 'end']);
  });

  it('names what is not a sequence or not a system', async () => {
    await expect(collect(solveSequence({ A, b }))).rejects.toThrow(/^systems: expected an iterable/);
    await expect(collect(solveSequence([{ A, b }, 7]))).rejects.toThrow(/^systems\[1\]: expected an object/);
  });
});
