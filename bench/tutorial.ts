/** Runs the code of docs/tutorial.md, and redraws its table and its two pictures. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as rekrylov from 'rekrylov';
import { docs, updateDocs, writeInto } from './harness/output';
import { palette, toSvg } from './harness/plot';

type Step = rekrylov.SolveResult & { density: Float64Array };

const RUNS: [label: string, options: rekrylov.SolverOptions][] = [
  ['3. cg + jacobi', { method: 'cg', preconditioner: 'jacobi', reuse: 'rebuild' }],
  ['4. deflated-cg + jacobi', { method: 'deflated-cg', preconditioner: 'jacobi', reuse: 'rebuild' }],
  ['5. cg + amg, rebuilt', { method: 'cg', preconditioner: 'amg', reuse: 'rebuild' }],
  ['6. cg + amg, reused', { method: 'cg', preconditioner: 'amg' }],
];

const DESIGNS_SHOWN = [1, 5, 12, 40];

/** As `require`, for rekrylov and for the blocks of the page that open with a file name. */
function load(name: string): unknown {
  if (name === 'rekrylov') return rekrylov;
  const page = readFileSync(join(docs, 'tutorial.md'), 'utf8');
  const code = page.split(`// ${name.slice(2)}.js\n`)[1].split('```')[0];
  const module = { exports: {} };
  new Function('require', 'module', code)(load, module);
  return module.exports;
}

/** The density in four shades. Each is one path of horizontal strokes, which keeps the file small. */
function drawDesign(density: Float64Array, side: number): string {
  const paths = [0.2, 0.4, 0.6, 0.8].map((level) => {
    const strokes = Array.from({ length: side }, (_, y) => {
      const row = Array.from(density.subarray(y * side, (y + 1) * side), (rho) => Number(rho > level));
      return Array.from(row.join('').matchAll(/1+/g), (run) => `M${run.index} ${y + 0.5}h${run[0].length}`);
    });
    return `<path d="${strokes.flat().join('')}"/>`;
  });
  return (
    `<g stroke="#002b45" stroke-opacity="0.4" shape-rendering="crispEdges">${paths.join('')}</g>` +
    `<rect width="${side}" height="${side}" fill="none" stroke="#888" stroke-width="0.5"/>` +
    `<path d="M-1.5 ${0.45 * side}v${0.1 * side}" stroke="${palette[1]}" stroke-width="3"/>`
  );
}

function drawDesigns(steps: Step[]): string {
  const side = Math.sqrt(steps[0].density.length);
  const [width, height] = [DESIGNS_SHOWN.length * (side + 12), side + 20];
  const panels = DESIGNS_SHOWN.map(
    (design, i) =>
      `<g transform="translate(${6 + i * (side + 12)} 14)"><text y="-4">Design ${design}</text>` +
      `${drawDesign(steps[design - 1].density, side)}</g>`,
  );
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" width="${1.5 * width}" viewBox="0 0 ${width} ${height}" ` +
    `font-family="sans-serif" font-size="8"><rect width="100%" height="100%" fill="white"/>${panels.join('')}</svg>\n`
  );
}

async function main(): Promise<void> {
  const optimise = load('./optimise') as (options: rekrylov.SolverOptions) => Step[];
  const runs = RUNS.map(([label, options]) => ({ label, steps: optimise({ ...options, threads: 2 }) }));
  const values = runs.flatMap(({ label, steps }) =>
    steps.map(({ iterations }, i) => ({ label, design: i + 1, iterations })),
  );
  const chart = await toSvg({
    data: { values },
    width: 480,
    height: 260,
    mark: 'line',
    encoding: {
      x: { field: 'design', type: 'quantitative', title: 'Design' },
      y: { field: 'iterations', type: 'quantitative', title: 'Iterations', scale: { type: 'log' } },
      color: { field: 'label', title: null, scale: { range: palette }, legend: { labelLimit: 0 } },
    },
  });
  writeInto(join(docs, 'figures'), 'tutorial-iterations.svg', chart);
  writeInto(join(docs, 'figures'), 'tutorial-designs.svg', drawDesigns(runs[0].steps));

  const rows = runs.map(({ label, steps }) => {
    const total = (of: (step: Step) => number): number => steps.reduce((sum, step) => sum + of(step), 0);
    const setUps = ['built', 'refreshed'].map((how) => total(({ reuse }) => Number(reuse === how)));
    return [label, total(({ iterations }) => iterations), total(({ matvecs }) => matvecs), ...setUps];
  });
  const columns = ['Step', 'Iterations', 'Products with A', 'Preconditioners built', 'Refreshed'];
  await updateDocs([{ id: 'tutorial', title: 'The tutorial', columns, rows }]);
}

void main();
