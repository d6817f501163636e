import type { TopLevelSpec } from 'vega-lite' with { 'resolution-mode': 'import' };
import { formatCell } from './output';
import { isSpread, type Table } from './section';

/** Okabe and Ito's colours, which stay distinct under colour blindness. */
export const palette = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#d55e00'];

export async function toSvg(spec: TopLevelSpec): Promise<string> {
  const [vega, { compile }] = await Promise.all([import('vega'), import('vega-lite')]);
  return new vega.View(vega.parse(compile(spec).spec), { renderer: 'none' }).toSVG();
}

/** A panel for each workload, with a bar for each solver and a line over its range. */
export function plotTimes({ title, rows }: Table): Promise<string> {
  const bars = rows.map(([workload, solver, seconds]) => ({
    workload,
    solver,
    library: String(solver).split(' ')[0],
    ...(isSpread(seconds) ? seconds : { median: 0, min: 0, max: 0 }),
    label: formatCell(isSpread(seconds) ? seconds.median : seconds),
  }));
  const x = { type: 'quantitative', title: null, axis: { tickCount: 5 } } as const;
  const libraries = { domain: ['rekrylov', 'PETSc', 'Belos', 'SciPy', 'PARDISO'], range: palette };
  return toSvg({
    title: { text: title, anchor: 'start', offset: 12 },
    vconcat: [...new Set(bars.map(({ workload }) => workload))].map((workload) => ({
      title: { text: String(workload), anchor: 'start', frame: 'group', fontSize: 12 },
      data: { values: bars.filter((bar) => bar.workload === workload) },
      width: 420,
      height: { step: 17 },
      encoding: { y: { field: 'solver', sort: null, title: null, axis: { ticks: false, labelPadding: 5 } } },
      layer: [
        {
          mark: 'bar',
          encoding: {
            x: { ...x, field: 'median' },
            color: { field: 'library', scale: libraries, legend: null },
          },
        },
        { mark: 'rule', encoding: { x: { ...x, field: 'min' }, x2: { field: 'max' } } },
        {
          mark: { type: 'text', align: 'left', dx: 4 },
          encoding: { x: { ...x, field: 'max' }, text: { field: 'label' } },
        },
      ],
    })),
    config: { view: { stroke: null }, axis: { labelFontSize: 11, labelLimit: 0, grid: false } },
  });
}

/** The share of the workloads that each solver ends within a factor of the fastest's time (Dolan and Moré, 2002). */
export function plotProfile({ title, columns, rows }: Table): Promise<string> {
  const [solvers, widest] = [columns.slice(1, -1), 32];
  const times = rows
    .map((row) => row.slice(1, -1).map((cell) => (typeof cell === 'number' ? cell : Infinity)))
    .filter((row) => row.some(Number.isFinite));
  const values = solvers.flatMap((solver, at) => {
    const factors = times.map((row) => row[at] / Math.min(...row));
    const shareWithin = (factor: number): number =>
      factors.filter((other) => other <= factor).length / times.length;
    return [1, ...factors.filter((factor) => factor < widest), widest].map((factor) => ({
      solver,
      factor,
      share: shareWithin(factor),
    }));
  });
  return toSvg({
    title: { text: title, anchor: 'start', offset: 12 },
    data: { values },
    width: 480,
    height: 260,
    mark: { type: 'line', interpolate: 'step-after' },
    encoding: {
      x: {
        field: 'factor',
        type: 'quantitative',
        scale: { type: 'log', base: 2 },
        title: 'Times as long as the fastest, at most',
      },
      y: { field: 'share', type: 'quantitative', axis: { format: '%' }, title: 'Systems' },
      color: { field: 'solver', scale: { domain: solvers, range: palette }, title: null },
    },
  });
}
