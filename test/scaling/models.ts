// Models that are ill-conditioned or singular, each with what is known of its solution.
import { ComplexVector, CsrMatrix } from '../../lib';
import { fromEntries, random } from '../support/systems';

export const BEAM = { length: 10, stiffness: 3.15e7, load: 1e4, tip: (1e4 * 10 ** 3) / (3 * 3.15e7) };

/**
 * Euler-Bernoulli elements, with a deflection and a rotation at each node and a load on the last. `fixed` unknowns of
 * the first node are left out: 2 for a cantilever, 1 for a hinge, and 0 for a free beam.
 */
export function beam(elements, fixed = 2) {
  const h = BEAM.length / elements;
  const element = [
    [12, 6 * h, -12, 6 * h],
    [6 * h, 4 * h * h, -6 * h, 2 * h * h],
    [-12, -6 * h, 12, -6 * h],
    [6 * h, 2 * h * h, -6 * h, 4 * h * h],
  ];
  const entries = [];
  for (let at = -fixed; at < 2 * elements - fixed; at += 2)
    element.forEach((row, i) =>
      row.forEach((value, j) => {
        if (Math.min(i, j) + at >= 0) entries.push([at + i, at + j, (BEAM.stiffness / h ** 3) * value]);
      }),
    );
  const n = 2 * elements + 2 - fixed;
  const b = new Float64Array(n);
  b[n - 2] = BEAM.load;
  return { A: fromEntries(n, entries), b, tipOf: (x) => x[n - 2] };
}

/** The pairs of neighbours of a grid with these sides. */
export function gridEdges(...sides) {
  const n = sides.reduce((product, side) => product * side);
  const edges = [];
  let stride = 1;
  for (const side of sides) {
    for (let i = 0; i < n; i++) if (Math.floor(i / stride) % side > 0) edges.push([i - stride, i]);
    stride *= side;
  }
  return { n, edges };
}

/** The entries of a graph's Laplacian. With `skew`, those of a generator: the rows still sum to zero. */
export function laplacianEntries(edges, weightOf = () => 1, skew = () => 0) {
  return edges.flatMap(([i, j]) => {
    const [weight, wind] = [weightOf(i, j), skew(i, j)];
    const [forth, back] = [weight * (1 + wind), weight * (1 - wind)];
    return [
      [i, i, forth],
      [i, j, -forth],
      [j, j, back],
      [j, i, -back],
    ];
  });
}

/** The Laplacian of a grid with no boundary condition. */
export function neumann(...sides) {
  const { n, edges } = gridEdges(...sides);
  return fromEntries(n, laplacianEntries(edges));
}

/** Random numbers with this mean. */
export function withMean(n, mean, seed = 1) {
  const b = Float64Array.from({ length: n }, random(seed));
  const shift = mean - b.reduce((sum, value) => sum + value) / n;
  return b.map((value) => value + shift);
}

/** P·A·Pᴴ and P·v for a diagonal P of phases: the same model in complex numbers. */
export const turned = {
  matrix(A) {
    const { rows, rowPtr, colIdx, values } = A.toCsr();
    const data = new Float64Array(2 * values.length);
    for (let i = 0; i < rows; i++)
      for (let at = rowPtr[i]; at < rowPtr[i + 1]; at++) {
        const angle = (i - colIdx[at]) / rows;
        data.set([values[at] * Math.cos(angle), values[at] * Math.sin(angle)], 2 * at);
      }
    return CsrMatrix.fromCsr({ rows, cols: rows, rowPtr, colIdx, values: new ComplexVector(data) });
  },
  vector: (v) =>
    ComplexVector.from(
      v.map((value, i) => value * Math.cos(i / v.length)),
      v.map((value, i) => value * Math.sin(i / v.length)),
    ),
};

/**
 * The Jacobian of a power flow on a mesh of side² buses, with an angle and a voltage each, and a ring of further
 * buses whose angles have no reference unless `isTied`. All buses are loaded.
 */
export function powerFlow(side, ring, isTied) {
  const next = random(5);
  const { n: main, edges } = gridEdges(side, side);
  const island = Array.from({ length: ring }, (_, k) => [main + k, main + ((k + 1) % ring)]);
  const entries = [[0, 0, 100]];
  for (const [p, q] of [...edges, ...island, ...(isTied ? [[0, main]] : [])]) {
    const susceptance = 20 + 15 * next();
    for (const [i, j] of [
      [p, q],
      [q, p],
    ]) {
      const [along, across] = [susceptance * (1 + 0.05 * next()), susceptance * (0.2 + 0.05 * next())];
      entries.push(
        [2 * i, 2 * i, along],
        [2 * i, 2 * j, -along],
        [2 * i, 2 * i + 1, across],
        [2 * i, 2 * j + 1, -across],
      );
      entries.push([2 * i + 1, 2 * i, -across], [2 * i + 1, 2 * j, across]);
      entries.push([2 * i + 1, 2 * i + 1, 1.02 * along], [2 * i + 1, 2 * j + 1, -along]);
    }
  }
  const n = 2 * (main + ring);
  return {
    A: fromEntries(n, entries),
    b: Float64Array.from({ length: n }, () => -0.1 + 0.05 * next()),
    first: 2 * main,
  };
}

/** A grid with weights from 1 to 10⁻¹⁰, some of whose nodes are held at values from 0 to 1. */
export function segmentation(side, seeds) {
  const next = random(3);
  const { n, edges } = gridEdges(side, side);
  const held = new Map(Array.from({ length: seeds }, (_, k) => [Math.floor(n * Math.abs(next())), k % 2]));
  const b = new Float64Array(n);
  const entries = laplacianEntries(edges, () => 10 ** (-10 * Math.abs(next()))).filter(([i, j, value]) => {
    if (held.has(j) && !held.has(i)) b[i] -= value * held.get(j);
    return !held.has(i) && !held.has(j);
  });
  held.forEach((value, i) => {
    entries.push([i, i, 1]);
    b[i] = value;
  });
  return { A: fromEntries(n, entries), b };
}

/** The Laplacian of a grid whose first line of nodes a penalty holds at 1, so that x = 1. */
export function penalisedGrid(side, penalty) {
  const { n, edges } = gridEdges(side, side);
  const held = Array.from({ length: side }, (_, i) => [i, i, penalty]);
  return {
    A: fromEntries(n, [...laplacianEntries(edges), ...held]),
    b: new Float64Array(n).fill(penalty, 0, side),
  };
}

/** D·A·E for a convection stencil whose diagonal is multiplied by `factor`, with D and E spread over 10^±decades. */
export function mixedUnits(side, seed, decades, factor = 1) {
  const next = random(seed);
  const { n, edges } = gridEdges(side, side);
  const [D, E] = [0, 1].map(() => Array.from({ length: n }, () => 10 ** (decades * next())));
  const entries = [
    ...D.map((_, i) => [i, i, 4 * factor]),
    ...edges.flatMap(([i, j]) => [
      [i, j, -0.7],
      [j, i, -1.3],
    ]),
  ];
  return {
    A: fromEntries(
      n,
      entries.map(([i, j, value]) => [i, j, D[i] * value * E[j]]),
    ),
    D,
    E,
  };
}
