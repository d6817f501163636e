// Finite-element matrices on a box of tetrahedra, for the multigrid of systems.
import { CsrMatrix } from '../../lib';

const dot = (u, v) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
const minus = (u, v) => u.map((part, k) => part - v[k]);
const cross = (u, v) =>
  [0, 1, 2].map((k) => u[(k + 1) % 3] * v[(k + 2) % 3] - u[(k + 2) % 3] * v[(k + 1) % 3]);
const AXES = [0, 1, 2];
const PAIRS = [
  [0, 1],
  [0, 2],
  [0, 3],
  [1, 2],
  [1, 3],
  [2, 3],
];

/** Six tetrahedra to a cell. Each has its corners, the gradients of their hat functions, its volume and its cell. */
export function box(cells, place = (point) => point) {
  const [nx, ny, nz] = cells.map((count) => count + 1);
  const strides = [1, nx, nx * ny];
  const grid = Array.from({ length: nx * ny * nz }, (_, i) => [
    i % nx,
    Math.floor(i / nx) % ny,
    Math.floor(i / nx / ny),
  ]);
  const points = grid.map(place);
  const tetrahedra = grid.flatMap((cell, first) => {
    if (cell.some((at, k) => at === cells[k])) return [];
    return AXES.flatMap((a) =>
      AXES.filter((b) => b !== a).map((b) => {
        const corners = [0, strides[a], strides[a] + strides[b], 1 + nx + nx * ny].map(
          (step) => first + step,
        );
        const sides = corners.slice(1).map((corner) => minus(points[corner], points[first]));
        const determinant = dot(sides[0], cross(sides[1], sides[2]));
        const rest = AXES.map((k) =>
          cross(sides[(k + 1) % 3], sides[(k + 2) % 3]).map((part) => part / determinant),
        );
        return {
          corners,
          cell,
          volume: Math.abs(determinant) / 6,
          gradients: [rest.reduce(minus, [0, 0, 0]), ...rest],
        };
      }),
    );
  });
  return { points, tetrahedra };
}

/** Numbers the edges, and gives each tetrahedron's six. */
function edgesOf({ points, tetrahedra }) {
  const [ends, numbers] = [[], new Map()];
  const numberOf = (from, to) => {
    const key = from * points.length + to;
    if (!numbers.has(key)) numbers.set(key, ends.push([from, to]) - 1);
    return numbers.get(key);
  };
  return {
    ends,
    own: tetrahedra.map(({ corners }) => PAIRS.map(([a, b]) => numberOf(corners[a], corners[b]))),
  };
}

/** Sums the entries that `assemble` adds. A fixed unknown gets the row and column of the identity. */
function matrixOf(n, isFixed, assemble) {
  const [rowIdx, colIdx, values] = [[], [], []];
  const push = (i, j, value) => (rowIdx.push(i), colIdx.push(j), values.push(value));
  const fixed = Array.from({ length: n }, (_, i) => isFixed(i));
  assemble((i, j, value) => push(i, j, fixed[i] || fixed[j] ? 0 : value));
  fixed.forEach((is, i) => is && push(i, i, 1));
  return CsrMatrix.fromTriplets({ rows: n, cols: n, rowIdx, colIdx, values });
}

/** The nodes of Lagrange elements, and each quadrature point's weight, barycentric coordinates and gradients. */
function lagrange(mesh, isQuadratic) {
  if (!isQuadratic) {
    const samples = mesh.tetrahedra.map((t) => ({ ...t, nodes: t.corners, weight: t.volume }));
    return { points: mesh.points, samples };
  }
  const { ends, own } = edgesOf(mesh);
  const middles = ends.map(([a, b]) => AXES.map((k) => (mesh.points[a][k] + mesh.points[b][k]) / 2));
  const samples = mesh.tetrahedra.flatMap(({ corners, cell, volume, gradients: g }, t) =>
    corners.map((_, point) => {
      const hats = corners.map((_, a) => (a === point ? 5 + 3 * Math.sqrt(5) : 5 - Math.sqrt(5)) / 20);
      const gradients = [
        ...g.map((gradient, a) => gradient.map((part) => (4 * hats[a] - 1) * part)),
        ...PAIRS.map(([a, b]) => AXES.map((k) => 4 * (hats[a] * g[b][k] + hats[b] * g[a][k]))),
      ];
      const nodes = [...corners, ...own[t].map((edge) => mesh.points.length + edge)];
      return { nodes, corners, cell, hats, gradients, weight: volume / 4 };
    }),
  );
  return { points: [...mesh.points, ...middles], samples };
}

const columnsOf = (points) => AXES.map((k) => Float64Array.from(points, (point) => point[k]));

/** Linear elasticity with Poisson's ratio 0.3, clamped at x = 0 unless it is `floating`. */
export function solid(mesh, { isQuadratic = false, floating = false, stiffness = () => 1 } = {}) {
  const { points, samples } = lagrange(mesh, isQuadratic);
  const isFixed = (i) => !floating && points[Math.floor(i / 3)][0] === 0;
  const A = matrixOf(3 * points.length, isFixed, (add) => {
    for (const { nodes, gradients: g, weight, cell } of samples) {
      const factor = weight * stiffness(cell);
      nodes.forEach((i, a) =>
        nodes.forEach((j, b) => {
          for (const k of AXES)
            for (const l of AXES) {
              const shear = g[a][l] * g[b][k] + (k === l ? dot(g[a], g[b]) : 0);
              add(3 * i + k, 3 * j + l, factor * (1.5 * g[a][k] * g[b][l] + shear));
            }
        }),
      );
    }
  });
  return { A, coordinates: columnsOf(points) };
}

/** Taylor-Hood elements for mass·u − Δu + ∇p = f, with no slip where `isWall`. The pressures come last. */
export function stokes(mesh, isWall, mass = 0) {
  const { points, samples } = lagrange(mesh, true);
  const velocities = 3 * points.length;
  const isFixed = (i) => i < velocities && isWall(points[Math.floor(i / 3)]);
  return matrixOf(velocities + mesh.points.length, isFixed, (add) => {
    for (const { nodes, corners, hats, gradients: g, weight } of samples) {
      nodes.forEach((i, a) => {
        for (const k of AXES) {
          nodes.forEach((j, b) =>
            add(3 * i + k, 3 * j + k, weight * (dot(g[a], g[b]) + (a === b ? mass / 10 : 0))),
          );
          corners.forEach((q, c) => {
            add(3 * i + k, velocities + q, -weight * hats[c] * g[a][k]);
            add(velocities + q, 3 * i + k, -weight * hats[c] * g[a][k]);
          });
        }
      });
    }
  });
}

/** curl curl + conductivity on Nédélec elements, with the edges in the plane x = 0 fixed. */
export function eddyCurrents(mesh, conductivity) {
  const { ends, own } = edgesOf(mesh);
  const isFixed = (edge) => ends[edge].every((node) => mesh.points[node][0] === 0);
  const A = matrixOf(ends.length, isFixed, (add) => {
    mesh.tetrahedra.forEach(({ gradients: g, volume, cell }, t) => {
      const term = (a, b, c, d) => ((a === c ? 2 : 1) / 20) * dot(g[b], g[d]);
      PAIRS.forEach(([a, b], e) =>
        PAIRS.forEach(([c, d], f) => {
          const mass = term(a, b, c, d) - term(a, b, d, c) - term(b, a, c, d) + term(b, a, d, c);
          const curls = 4 * dot(cross(g[a], g[b]), cross(g[c], g[d]));
          add(own[t][e], own[t][f], volume * (curls + conductivity(cell) * mass));
        }),
      );
    });
  });
  const gradient = CsrMatrix.fromTriplets({
    rows: ends.length,
    cols: mesh.points.length,
    rowIdx: ends.flatMap((_, edge) => [edge, edge]),
    colIdx: ends.flat(),
    values: ends.flatMap(() => [-1, 1]),
  });
  return { A, gradient, coordinates: columnsOf(mesh.points) };
}

/** The rows and columns `order` of a real matrix, in that order. */
export function selected(A, order) {
  const { rowPtr, colIdx: columns, values: all } = A.toCsr();
  const places = new Map(order.map((old, i) => [old, i]));
  const [rowIdx, colIdx, values] = [[], [], []];
  order.forEach((old, i) => {
    for (let at = rowPtr[old]; at < rowPtr[old + 1]; at++) {
      if (!places.has(columns[at])) continue;
      rowIdx.push(i);
      colIdx.push(places.get(columns[at]));
      values.push(all[at]);
    }
  });
  return CsrMatrix.fromTriplets({ rows: order.length, cols: order.length, rowIdx, colIdx, values });
}
