// Files with a valid checksum and wrong contents. A crash of the process or a hang fails the test by itself.
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { gallery, Solver } from '../../lib';
import { METHOD_NAMES, methods } from '../../lib/methods';
import { random, randomVector, relativeResidual } from '../support/systems';
import { assemble, takeApart } from './format';
import { scratchFolder } from './support';

const path = scratchFolder()('crafted');
const ROUNDS = Number(process.env.REKRYLOV_CRAFTED_FILES ?? 30);

const A = gallery.poisson3d(8);
const changed = A.add(A.scale(0.01));
const b = randomVector(A.rows, 1);

/** Every [holder, key] in a JSON value. */
const placesIn = (node) =>
  typeof node === 'object' && node
    ? Object.keys(node).flatMap((key) => [[node, key], ...placesIn(node[key])])
    : [];

function spoilHeader(header, pick) {
  const places = placesIn(pick([header.resume.content, header.resume.content, header]));
  const [holder, key] = pick(places);
  const [old, [otherHolder, otherKey]] = [holder[key], pick(places)];
  const numbers = typeof old === 'number' ? [old + 1, old - 1, 2 * old, 0, -1, 0.5, 2 ** 31 - 2, 1e15] : [];
  holder[key] = structuredClone(
    pick([...numbers, ...numbers, otherHolder[otherKey], undefined, null, !old, 'text', [], {}]),
  );
}

/** Where each array of the state lies in the data. */
function spansOf({ resume }, data) {
  let end = data.length;
  return resume.arrays
    .toReversed()
    .map(([type, length]) => ({ type, length, start: (end -= length * (type === 'int32' ? 4 : 8)) }));
}

/** Returns whether the solve converged. */
function expectNoFalseAnswer(solver, matrix) {
  const { x, converged } = solver.solveSync(matrix, b, { maxIterations: 150, rtol: 1e-6, atol: 0 });
  expect(x.every(Number.isFinite)).toBe(true);
  if (converged) expect(relativeResidual(matrix, x, b)).toBeLessThan(1.001e-6);
  return converged;
}

function spoilArray(header, data, pick) {
  const { type, length, start } = pick(spansOf(header, data).filter((span) => span.length > 0));
  const at = pick([0, length - 1, pick([...Array(length).keys()])]);
  if (type === 'float64') return data.writeDoubleLE(pick([NaN, Infinity, 0, 1e300]), start + 8 * at);
  const old = data.readInt32LE(start + 4 * at);
  return data.writeInt32LE(
    pick([old + 1, old - 1, -1, 0, A.rows, 2 ** 31 - 1, -(2 ** 31)]) | 0,
    start + 4 * at,
  );
}

it.each(METHOD_NAMES.filter((name) => methods[name].defaults.recycle > 0))(
  'a huge or non-finite number in the state of %s gives no exception and no false answer',
  async (method) => {
    const solver = new Solver({ method, preconditioner: 'jacobi', restart: 8, recycle: 3 });
    solver.solveSync(A, randomVector(A.rows, 2));
    await solver.save(path);
    const good = readFileSync(path);
    const { header, data: all } = takeApart(good);
    const starts = spansOf(header, all).flatMap(({ type, length, start }) =>
      type === 'float64' && length > 0 ? [start] : [],
    );
    // U is at the start of the data.
    for (const start of [0, ...starts]) {
      for (const value of [NaN, Infinity, 1e300]) {
        const { data } = takeApart(Buffer.from(good));
        data.writeDoubleLE(value, start);
        writeFileSync(path, assemble(header, data));
        expectNoFalseAnswer(await Solver.load(path), A);
      }
    }
  },
);

it.each([
  { preconditioner: 'auto' },
  { preconditioner: 'amg', method: 'gcrodr', warmStart: 2 },
  { preconditioner: 'ilu0', method: 'urfom' },
  { preconditioner: 'ic0', method: 'deflated-cg' },
  { preconditioner: 'ilut', method: 'gmres-sdr' },
  { preconditioner: 'lu', method: 'gmres' },
  { preconditioner: 'jacobi', method: 'augcg' },
  { preconditioner: 'none', method: 'deflated-minres' },
])('a crafted file for $preconditioner is refused, or gives no false answer', async (options) => {
  const solver = new Solver({ ...options, restart: 8, recycle: 3 });
  solver.solveSync(A, randomVector(A.rows, 2));
  await solver.save(path);
  const good = readFileSync(path);
  const next = random(ROUNDS);
  const pick = (choices) => choices[Math.floor(((next() + 1) / 2) * choices.length)];
  const seen = { refused: 0, solved: 0 };
  for (let round = 0; round < ROUNDS; round++) {
    const { header, data } = takeApart(Buffer.from(good));
    if (round % 2 || header.resume.arrays.length === 0) spoilHeader(header, pick);
    else spoilArray(header, data, pick);
    writeFileSync(path, assemble(header, data));
    const loaded = await Solver.load(path).catch((error) => {
      expect(['ERR_STATE_FILE', 'ERR_TOO_LARGE'], error.stack).toContain(error.code);
      seen.refused++;
    });
    for (const matrix of loaded ? [A, changed] : [])
      seen.solved += Number(expectNoFalseAnswer(loaded, matrix));
  }
  expect(Math.min(seen.refused, seen.solved)).toBeGreaterThan(0);
});
