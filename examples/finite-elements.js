// Heat in a plate that a poorly conducting disc moves across: −∇·(k∇u) = 1, with u = 0 on the edge, by linear
// triangles. The mesh stays and k changes, so the pattern is sorted once. It draws u at each step.
// Usage: node examples/finite-elements.js [OUT.svg]
const assert = require('node:assert/strict');
const { writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { CsrMatrix, Solver } = require('rekrylov');

const [cells, steps] = [40, 6];

// The mesh. Only the nodes inside the plate have an unknown.
let n = 0;
const nodes = Array.from({ length: (cells + 1) ** 2 }, (_, at) => {
  const [i, j] = [at % (cells + 1), Math.floor(at / (cells + 1))];
  return { x: i / cells, y: j / cells, unknown: i % cells > 0 && j % cells > 0 ? n++ : -1 };
});
const triangles = nodes.flatMap((corner, at) => {
  const [right, above, opposite] = [nodes[at + 1], nodes[at + cells + 1], nodes[at + cells + 2]];
  if (corner.x === 1 || corner.y === 1) return [];
  return [right, above].map((third) => [corner, opposite, third]);
});

// The lower triangle of each element's stiffness matrix for k = 1, and the load.
const b = new Float64Array(n);
const entries = triangles.flatMap((corners) => {
  const edges = corners.map((_, p) => {
    const [from, to] = [corners[(p + 1) % 3], corners[(p + 2) % 3]];
    return { x: to.x - from.x, y: to.y - from.y };
  });
  const area = Math.abs(edges[0].x * edges[1].y - edges[0].y * edges[1].x) / 2;
  const [x, y] = [mean(corners.map((node) => node.x)), mean(corners.map((node) => node.y))];
  for (const { unknown } of corners) if (unknown >= 0) b[unknown] += area / 3;
  const pairs = corners.flatMap(({ unknown: row }, p) =>
    corners.map(({ unknown: col }, q) => {
      const stiffness = (edges[p].x * edges[q].x + edges[p].y * edges[q].y) / (4 * area);
      return { row, col, stiffness, x, y };
    }),
  );
  return pairs.filter(({ row, col }) => row >= col && col >= 0);
});

const assembler = CsrMatrix.assembler({
  rows: n,
  cols: n,
  rowIdx: entries.map(({ row }) => row),
  colIdx: entries.map(({ col }) => col),
  symmetric: true,
});

const solver = new Solver();

/** @type {(k: (x: number, y: number) => number) => Float64Array} */
const temperature = (k) => {
  const A = assembler.assemble(entries.map(({ stiffness, x, y }) => k(x, y) * stiffness));
  const result = solver.solveSync(A, b);
  assert(result.converged, result.message);
  return /** @type {Float64Array} */ (result.x);
};

// Without the disc, the Fourier series gives 0.07367 at the centre.
assert(Math.abs(Math.max(...temperature(() => 1)) - 0.07367) < 1e-4);

const solutions = Array.from({ length: steps }, (_, step) => {
  const centre = 0.25 + (0.5 * step) / (steps - 1);
  const u = temperature((x, y) => (Math.hypot(x - centre, y - centre) < 0.18 ? 0.1 : 1));
  console.log(`disc at ${centre.toFixed(2)}: the hottest point has u = ${Math.max(...u).toFixed(4)}`);
  return u;
});
solver.close();

const hottest = Math.max(...solutions.map((u) => Math.max(...u)));
const polygons = solutions.flatMap((u, step) =>
  triangles.map((corners) => {
    const heat = mean(corners.map(({ unknown }) => (unknown >= 0 ? u[unknown] : 0))) / hottest;
    const points = corners.map(({ x, y }) => [(x + 1.1 * step).toFixed(3), (1 - y).toFixed(3)]);
    return `<polygon points="${points.join(' ')}" fill="hsl(${Math.round(240 * (1 - heat))},80%,50%)"/>`;
  }),
);
const path = process.argv[2] ?? join(tmpdir(), 'finite-elements.svg');
const frame = `xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${1.1 * steps - 0.1} 1" shape-rendering="crispEdges"`;
writeFileSync(path, `<svg ${frame}>\n${polygons.join('\n')}\n</svg>\n`);
console.log(`drawn in ${path}`);

/** @param {number[]} values */
function mean(values) {
  return values.reduce((sum, value) => sum + value) / values.length;
}
