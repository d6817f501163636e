// Systems in awkward units, each with the solution of the same system in good ones.
import { ComplexVector } from '../../lib';
import { petrovGalerkin } from '../support/dense';
import { fromEntries, interleaved, norm, plainProduct, random, randomVector } from '../support/systems';

/** [row, column, re, im] entries of a matrix on a grid, with a condition number of at most some hundreds. */
export function gridEntries(width, height, kind, isComplex, next = random(1)) {
  const n = width * height;
  const entries = [];
  for (let i = 0; i < n; i++) {
    entries.push([i, i, 4.1, isComplex && kind === 'general' ? next() : 0]);
    for (const j of [i % width > 0 ? i - 1 : -1, i - width].filter((at) => at >= 0)) {
      const [wind, im] = [kind === 'general' ? next() / 2 : 0, isComplex ? next() / 5 : 0];
      entries.push([i, j, wind - 0.97, im], [j, i, -wind - 0.97, -im]);
    }
  }
  if (kind !== 'saddle') return { n, entries };
  const constraints = Math.floor(n / 4);
  for (let k = 0; k < constraints; k++)
    for (const j of [4 * k, 4 * k + 1]) entries.push([n + k, j, 1 + (j % 2), 0], [j, n + k, 1 + (j % 2), 0]);
  return { n: n + constraints, entries };
}

function denseSolve(n, entries, b) {
  const columnsOf = (list) => {
    const columns = Array.from({ length: n }, () => new Float64Array(2 * n));
    for (const [i, j, re, im] of list) columns[j].set([re, im], 2 * i);
    return columns;
  };
  const identity = columnsOf(Array.from({ length: n }, (_, i) => [i, i, 1, 0]));
  return petrovGalerkin(identity, columnsOf(entries), Float64Array.from(b.flat())).flat();
}

/**
 * R·A·C·y = R·b, where the unknowns in `fixed` are set to their bᵢ: by adding `penalty` to the diagonal, or else by
 * a row of the identity. `errorOf` compares C·y with x, by default a dense solve of the plain system.
 */
export function inUnits({
  n,
  entries,
  b,
  isComplex,
  fixed = new Set(),
  penalty,
  R = () => 1,
  C = () => 1,
  x,
}) {
  const free = entries.filter(([i]) => !fixed.has(i));
  const diagonal = (value) => [...fixed].map((i) => [i, i, value, 0]);
  const given = penalty ? [...entries, ...diagonal(penalty)] : [...free, ...diagonal(1)];
  const scaled = given.map(([i, j, re, im]) => [i, j, R(i) * C(j) * re, R(i) * C(j) * im]);
  const load = b.map((parts, i) => parts.map((part) => R(i) * ((fixed.has(i) && penalty) || 1) * part));
  const exact = x ?? denseSolve(n, [...free, ...diagonal(1)], b);
  return {
    A: fromEntries(
      n,
      scaled.map((entry) => entry.slice(0, isComplex ? 4 : 3)),
    ),
    b: isComplex ? new ComplexVector(Float64Array.from(load.flat())) : Float64Array.from(load, ([re]) => re),
    errorOf: (y) =>
      norm(interleaved(y).map((part, at) => C(at >> 1) * part - exact[at])) / (norm(exact) || 1),
  };
}

/** A grid of side × side nodes with a known solution, whose first line of nodes can be fixed. */
export function gridSystem(side, kind, isComplex, { fixesEdge = false, ...units }) {
  const { n, entries } = gridEntries(side, side, kind, isComplex);
  const x = Float64Array.from({ length: 2 * n }, (_, at) =>
    at % 2 && !isComplex ? 0 : 1 + Math.sin(at / 7),
  );
  const product = plainProduct(fromEntries(n, entries), new ComplexVector(x));
  const fixed = new Set(Array(fixesEdge ? side : 0).keys());
  const b = Array.from({ length: n }, (_, i) => [...(fixed.has(i) ? x : product).subarray(2 * i, 2 * i + 2)]);
  return inUnits({ n, entries, b, isComplex, fixed, x, ...units });
}

/** Seeded factors from 10^−decades to 10^decades. */
export function factors(seed, decades, count = 10_000) {
  const next = random(seed);
  const all = Array.from({ length: count }, () => 10 ** (decades * next()));
  return (i) => all[i];
}

/** ‖D·(b − A·x)‖/(‖D·b‖ + ‖x‖), recomputed. */
export function equilibratedResidual(A, x, b) {
  const { rowPtr, values } = A.toCsr();
  const [entries, product] = [interleaved(values), plainProduct(A, x)];
  const largest = (i) => Math.max(...entries.subarray(2 * rowPtr[i], 2 * rowPtr[i + 1]).map(Math.abs));
  const weighted = (data) => norm(data.map((part, at) => part / largest(at >> 1)));
  const load = interleaved(b);
  return weighted(load.map((part, at) => part - product[at])) / (weighted(load) + norm(interleaved(x)));
}

/**
 * The Laplacian of a grid with no boundary condition, and `count` dense rows and columns: constraints on the mean
 * and on further moments, or with `ground` a node that is joined to all others. They come first or last.
 */
export function bordered(side, { count = 1, ground = false, first = false, isComplex = false } = {}) {
  const n = side * side;
  const [node, extra] = first ? [(i) => i + count, (k) => k] : [(i) => i, (k) => n + k];
  const entries = [];
  const join = (i, j, weight) =>
    entries.push([i, i, weight], [j, j, weight], [i, j, -weight], [j, i, -weight]);
  for (let i = 0; i < n; i++) {
    if (i % side > 0) join(node(i), node(i - 1), 1);
    if (i >= side) join(node(i), node(i - side), 1);
    for (let k = 0; k < count; k++) {
      const weight = Math.cos((Math.PI * k * (i + 0.5)) / n) / side;
      if (ground) join(node(i), extra(k), weight);
      else entries.push([node(i), extra(k), weight], [extra(k), node(i), weight]);
    }
  }
  if (ground) entries.push([extra(0), extra(0), 1]);
  const turned = ([i, j, value]) => [i, j, value * Math.cos((i - j) / n), value * Math.sin((i - j) / n)];
  const A = fromEntries(n + count, isComplex && ground ? entries.map(turned) : entries);
  return { A, b: randomVector(n + count, 3, isComplex) };
}
