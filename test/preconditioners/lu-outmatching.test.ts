// Where vertices outmatch the other nodes of their elements, only they are ordered.
import { describe, expect, it } from 'vitest';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { analyse } from '../../lib/preconditioners/lu/analysis';
import { estimateLu } from '../../lib/preconditioners';
import { shuffled } from '../auto/problems';
import { fromEntries } from '../support/systems';
import { build, defect } from './support';

/** A dominant matrix with the pattern of biquadratic elements, and any further entries. */
function quadratic(cells, further = () => []) {
  const side = 2 * cells + 1;
  const entries = [];
  for (let cell = 0; cell < cells * cells; cell++) {
    const corner = 2 * (Math.floor(cell / cells) * side + (cell % cells));
    const nodes = Array.from({ length: 9 }, (_, at) => corner + Math.floor(at / 3) * side + (at % 3));
    for (const i of nodes) for (const j of nodes) entries.push([i, j, i === j ? 9 : -1]);
  }
  return fromEntries(side * side, entries.concat(further(side * side)));
}

const eliminationOf = (A, threads = 2) => analyse(csrDataOf(A), { threads }).symbolic.elimination;

describe('the order for elements of higher order', () => {
  const cells = 50;
  const A = shuffled(quadratic(cells));

  it.each([1, 2])('comes from the graph of the vertices, on %i threads', (threads) => {
    const { dissectedEdges, entries, tree } = eliminationOf(A, threads);
    // Each vertex has eight neighbours, and itself counts as ten.
    expect(dissectedEdges).toBeGreaterThan(0);
    expect(dissectedEdges).toBeLessThan(18 * (cells + 1) ** 2);
    expect(new Set(tree.order).size).toBe(A.rows);
    // George's count for nested dissection of a grid.
    expect(entries).toBeLessThan((31 / 8) * A.rows * Math.log2(A.rows));
    expect(defect(build(A, 'lu', threads), A)).toBeLessThan(1e-12);
  });

  it('is not spoilt by a dense row, which outmatches every node', () => {
    const grounded = quadratic(cells, (n) =>
      Array.from({ length: n - 1 }, (_, i) => [
        [0, i + 1, -1e-5],
        [i + 1, 0, -1e-5],
      ]).flat(),
    );
    expect(eliminationOf(grounded).entries).toBeLessThan(1.3 * eliminationOf(A).entries);
    expect(defect(build(grounded, 'lu'), grounded)).toBeLessThan(1e-12);
  });

  it('keeps to a budget', () => {
    const estimate = (...[work, ordering]) => estimateLu(csrDataOf(quadratic(cells)), 2, work, {}, ordering);
    expect(estimate(1e3, 1e12)).toBeUndefined();
    expect(estimate(1e12, 1e3)).toBeUndefined();
    expect(estimate(1e12, 1e12)).toBeDefined();
  });
});
