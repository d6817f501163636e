/** `npm run paper`: the experiment of Burke and Soodhalter's paper, beside its published table. */
import { join } from 'node:path';
import { Command } from 'commander';
import { gallery, Solver, type SolveResult } from 'rekrylov';
import { docs, toMarkdown, updateDocs, writeInto } from './harness/output';
import { palette, toSvg } from './harness/plot';
import type { Cell, Table } from './harness/section';

const [restart, recycle] = [90, 20];

/** The paper gives no tolerance. This one comes closest to its column for projected rFOM. */
const rtol = 1e-5;

const methods = [
  { label: 'FOM', method: 'fom', recycle: 0, published: [1890, 3150, 2790, 2700, 1710] },
  { label: 'Projected rFOM', method: 'rfom', recycle, published: [660, 440, 220, 220, 220] },
  { label: 'Unprojected rFOM', method: 'urfom', recycle, published: [1650, 2530, 2200, 1870, 990] },
] as const;

type Run = (typeof methods)[number] & { results: SolveResult[] };

function run(entry: (typeof methods)[number]): Run {
  const solver = new Solver({ method: entry.method, restart, recycle: entry.recycle, rtol });
  const results = Array.from(gallery.sequence('neumann'), ({ A, b }) => solver.solveSync(A, b));
  solver.close();
  const failed = results.find(({ converged }) => !converged);
  if (failed) throw new Error(`${entry.label}: ${failed.message}`);
  return { ...entry, results };
}

function tabulate(runs: Run[]): Table {
  const rows = runs.flatMap(({ label, recycle, published, results }) => {
    const counts = {
      iterations: results.map(({ iterations }) => iterations),
      'products made': results.map(({ matvecs }) => matvecs),
      'as the paper counts': results.map(
        ({ iterations }) => Math.ceil(iterations / restart) * (restart + recycle),
      ),
      published,
    };
    return Object.entries(counts).map(([name, values], at): Cell[] => {
      return [at === 0 ? label : '', name, ...values, values.reduce((sum: number, value) => sum + value, 0)];
    });
  });
  const title = `Five Neumann systems, restart ${restart}, recycle ${recycle}, rtol ${rtol.toExponential()}`;
  return { id: 'paper', title, columns: ['Method', 'Count', '1', '2', '3', '4', '5', 'Total'], rows };
}

/** The convergence of the last system: all of it, and its start. */
function draw(runs: Run[]): Promise<string> {
  const curves = runs.map(({ label, results }) => ({ label, ...results[results.length - 1] }));
  const values = curves.flatMap(({ label, history }) =>
    history.map((norm, iteration) => ({ label, iteration, residual: norm / history[0] })),
  );
  const legend = { orient: 'bottom', title: null, labelFontSize: 12, symbolSize: 500 } as const;
  const domain = runs.map(({ label }) => label);
  const recycled = Math.max(...curves.slice(1).map(({ iterations }) => iterations));
  const panels = { 'The fifth system': Infinity, 'Its first iterations': recycled };
  return toSvg({
    hconcat: Object.entries(panels).map(([title, last]) => ({
      title: { text: title, fontSize: 12 },
      width: 340,
      height: 260,
      mark: { type: 'line', strokeWidth: 1.6, strokeJoin: 'round' },
      data: { values: values.filter(({ iteration }) => iteration <= last) },
      encoding: {
        x: { field: 'iteration', type: 'quantitative', title: 'Iteration', axis: { tickCount: 6 } },
        y: {
          field: 'residual',
          type: 'quantitative',
          title: 'Relative residual',
          scale: { type: 'log' },
          axis: { format: '.0e', tickCount: 7 },
        },
        color: { field: 'label', scale: { domain, range: ['#777777', palette[1], palette[0]] }, legend },
        strokeDash: {
          field: 'label',
          scale: {
            domain,
            range: [
              [1, 0],
              [1, 0],
              [5, 4],
            ],
          },
          legend,
        },
      },
    })),
    resolve: { scale: { y: 'shared', color: 'shared', strokeDash: 'shared' } },
    config: { axis: { gridColor: '#eeeeee' } },
  });
}

async function main(flags: { docs?: boolean }): Promise<void> {
  const runs = methods.map(run);
  const table = tabulate(runs);
  console.log(`${table.title}\n\n${toMarkdown(table)}\n`);
  console.log(
    `"Products made" counts every product with A. The paper counts whole cycles, at ${restart} products for\n` +
      `FOM and ${restart + recycle} for the recycled methods, since it recomputes A·U in each.\n`,
  );
  const folder = flags.docs ? join(docs, 'figures') : join(__dirname, '..', 'build', 'bench');
  writeInto(folder, 'paper.svg', await draw(runs));
  if (flags.docs) await updateDocs([table]);
}

void new Command('npm run paper --')
  .option('--docs', 'rewrite the table and the figure of docs/paper.md')
  .action(main)
  .parseAsync();
