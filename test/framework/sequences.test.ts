import { beforeAll, describe, expect, it } from 'vitest';
import { gallery, solveSync } from '../../lib';
import { sequences, solveAll } from '../support/data';
import { hasData } from '../support/systems';

it("urfom solves the paper's Neumann sequence in at most 2,200 products", () => {
  const { matvecs, results } = solveAll(gallery.sequence('neumann'), {
    method: 'urfom',
    restart: 90,
    recycle: 20,
  });
  expect(matvecs).toBeLessThanOrEqual(2200);
  expect(results[4].matvecs).toBeLessThan(results[0].matvecs / 2);
});

describe.skipIf(!hasData)('on public data', () => {
  let fracture;
  beforeAll(async () => (fracture = await sequences.fracture()));

  // HPDDM checks for 2346 to 2366 with GCRO-DR; the others are from literal statements of the methods.
  it.each([
    ['gcrodr', 2356],
    ['r3gmres', 2353],
    ['rfom', 2452],
    ['urfom', 2461],
    ['gmres-sdr', 2282],
  ])('%s comes within three per cent of %i iterations on fracture', (method, expected) => {
    const { iterations } = solveAll(fracture, { method, restart: 20, recycle: 20, rtol: 1e-10 });
    expect(Math.abs(iterations / expected - 1)).toBeLessThanOrEqual(0.03);
  });

  it("unrestarted GMRES takes PETSc's 438 iterations on the first fracture system", () => {
    const { iterations } = solveAll(fracture.slice(0, 1), {
      method: 'gmres',
      restart: Infinity,
      rtol: 1e-10,
    });
    expect(Math.abs(iterations - 438)).toBeLessThanOrEqual(2);
  });

  it('gmres-sdr needs at most 1.25 times the products of gcrodr on each system of a sweep', async () => {
    const systems = await sequences.wedge();
    const [exact, sketched] = ['gcrodr', 'gmres-sdr'].map((method) => solveAll(systems, { method }).results);
    sketched.forEach(({ matvecs }, i) => expect(matvecs).toBeLessThanOrEqual(1.25 * exact[i].matvecs));
  });

  it.each([3, 5, 6, 8, 14])(
    'gmres-sdr gets past the ill-conditioned first cycles of ocean (seed %i)',
    async (seed) => {
      const systems = (await sequences.ocean()).slice(0, 1);
      expect(solveAll(systems, { method: 'gmres-sdr', seed, threads: 1 }).matvecs).toBeLessThan(3500);
    },
  );

  it.each(['wedge', 'ocean'])(
    'recycling solves %s in fewer products than GMRES with as many vectors',
    async (name) => {
      const systems = await sequences[name]();
      const { matvecs } = solveAll(systems, { method: 'gcrodr', restart: 40, recycle: 20 });
      // GMRES gets as many steps as would let it draw level.
      let plain = 0;
      for (const { A, b } of systems) {
        if (plain <= matvecs)
          plain += solveSync(A, b, { method: 'gmres', restart: 60, maxIterations: matvecs - plain }).matvecs;
      }
      expect(matvecs).toBeLessThan(plain);
    },
  );
});
