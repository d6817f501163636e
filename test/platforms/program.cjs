// The program that runs on every platform, runtime and test runner. It throws at the first wrong answer.
const assert = require('node:assert/strict');
const { mkdtempSync, readdirSync, rmSync } = require('node:fs');
const { join } = require('node:path');
const { ComplexVector, gallery, readMatrix, Solver, solveSync, writeMatrix } = require('rekrylov');

const PRECONDITIONERS = ['none', 'jacobi', 'ilu0', 'ic0', 'ilut', 'amg', 'lu'];
const METHODS = 'gmres fom gcrodr r3gmres rfom urfom gmres-sdr cg augcg deflated-cg minres deflated-minres';

const interleaved = (vector) => (vector instanceof ComplexVector ? vector : ComplexVector.from(vector)).data;

/** The residual is computed here, with none of the kernels under test. */
function expectSolved(what, A, b, { converged, x }) {
  const { rowPtr, colIdx, values } = A.toCsr();
  const [a, u, f] = [values, x, b].map(interleaved);
  const r = f.slice();
  for (let i = 0; i < A.rows; i++) {
    for (let at = rowPtr[i]; at < rowPtr[i + 1]; at++) {
      const j = colIdx[at];
      r[2 * i] -= a[2 * at] * u[2 * j] - a[2 * at + 1] * u[2 * j + 1];
      r[2 * i + 1] -= a[2 * at] * u[2 * j + 1] + a[2 * at + 1] * u[2 * j];
    }
  }
  const norm = (v) => Math.sqrt(v.reduce((sum, value) => sum + value * value, 0));
  assert(converged && norm(r) <= 1.01e-8 * norm(f), `${what}: the residual is ${norm(r) / norm(f)}`);
}

const real = gallery.poisson3d(12);
const complex = gallery.convdiff(24).scale({ re: 1, im: 0.5 });
const rhs = (A, seed) => gallery.randomVector(A.rows, seed);

const steps = {
  methods() {
    for (const method of METHODS.split(' ')) {
      const solver = new Solver({ method });
      for (const A of /cg|minres/.test(method) ? [real, real] : [real, real, complex, complex])
        expectSolved(method, A, rhs(A, 1), solver.solveSync(A, rhs(A, 1)));
    }
  },

  preconditioners() {
    for (const preconditioner of PRECONDITIONERS) {
      for (const A of preconditioner === 'ic0' ? [real] : [real, complex])
        expectSolved(preconditioner, A, rhs(A), solveSync(A, rhs(A), { method: 'gmres', preconditioner }));
    }
  },

  threads() {
    const A = gallery.poisson3d(40);
    expectSolved('two threads', A, rhs(A), solveSync(A, rhs(A), { threads: 2 }));
  },

  errors() {
    assert.throws(() => solveSync(real, [1]), { code: 'ERR_SIZE_MISMATCH' });
    assert.throws(() => solveSync(real, rhs(real), { maxMemory: 1000 }), { code: 'ERR_TOO_LARGE' });
  },

  async 'workers, saving and loading'(folder) {
    const file = join(folder, 'état 1.state');
    for (const preconditioner of ['jacobi', 'amg', 'lu']) {
      const solver = new Solver({ method: 'gcrodr', preconditioner });
      for (const seed of [1, 2]) {
        expectSolved(preconditioner, real, rhs(real, seed), await solver.solve(real, rhs(real, seed)));
        await solver.save(file);
      }
      const resumed = await Solver.load(file);
      const [kept, loaded] = await Promise.all([solver, resumed].map((one) => one.solve(real, rhs(real, 3))));
      assert.deepEqual([...loaded.x], [...kept.x]);
      expectSolved(preconditioner, real, rhs(real, 4), resumed.solveSync(real, rhs(real, 4)));
    }
    assert.deepEqual([...readdirSync(folder)], ['état 1.state']);
  },

  async aborting() {
    const controller = new AbortController();
    const solver = new Solver({ method: 'gmres', restart: 2, rtol: 0, maxIterations: 1e9 });
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    const A = gallery.neumann(100);
    await assert.rejects(solver.solve(A, rhs(A), options), { name: 'AbortError' });
  },

  async files(folder) {
    for (const name of ['A.mtx', 'A.mtx.gz', 'A.npz', 'A.petsc']) {
      await writeMatrix(join(folder, name), complex);
      assert.deepEqual((await readMatrix(join(folder, name))).toCsr(), complex.toCsr());
    }
  },
};

exports.run = async () => {
  const folder = mkdtempSync('files-');
  for (const step of Object.values(steps)) await step(folder);
  rmSync(folder, { recursive: true });
  return 'all correct';
};
