/** The page of `rekrylov compare --report`. */
import type { Measurement } from '../compare/measurement';
import { cellsOf, COLUMNS, nameOf } from '../compare/table';
import { figure, linearAxis, plot, systemAxis } from './chart';
import { colourOf } from './figures';
import { type Markup, markup } from './markup';
import { pageOf } from './page';

const WIDTH = 360;

const FIGURES = [
  ['seconds', 'Seconds', 'The darker part is set-up. A faint bar did not solve every system.'],
  ['steps', 'Steps', 'Over all systems.'],
  ['megabytes', 'Megabytes', 'The peak of the process.'],
] as const;

function bars(
  measurements: readonly Measurement[],
  [field, title, caption]: (typeof FIGURES)[number],
): Markup {
  const { length } = measurements;
  const axis = linearAxis(
    field,
    measurements.map((each) => each[field]),
    field === 'seconds' ? 0 : 1,
  );
  const drawing = plot(WIDTH, { ...systemAxis(length), title: 'configuration' }, axis, ({ x, y }) => {
    const width = Math.min(40, 0.8 * (x(1) - x(0)));
    return measurements.map((each, index) => {
      const bar = (value: number, fill: string, opacity: string): Markup =>
        markup`<rect x="${x(index) - width / 2}" y="${y(value)}" width="${width}" height="${y(0) - y(value)}" fill="${fill}" opacity="${opacity}"><title>${nameOf(each)}</title></rect>`;
      const isWhole = each.status === 'converged';
      return [
        bar(each[field], colourOf(index, length), isWhole ? '1' : '0.25'),
        field === 'seconds' && isWhole && bar(each.setupSeconds, 'black', '0.35'),
      ];
    });
  });
  return figure(title, caption, WIDTH, drawing);
}

export function comparisonPage(measurements: readonly Measurement[], verdict: string): string {
  const rows = measurements.map(
    (each, index) =>
      markup`<tr class="${each.status === 'converged' ? '' : 'failed'}"><td><span class="swatch" style="background: ${colourOf(index, measurements.length)}"></span>${index}</td>${cellsOf(each).map((cell) => markup`<td style="text-align: left">${cell}</td>`)}</tr>\n`,
  );
  return pageOf(
    verdict,
    markup`<header><h1>${verdict}</h1><p>rekrylov compare</p></header>
<div class="figures">${FIGURES.map((each) => bars(measurements, each))}</div>
<div class="table"><table>
<tr><th></th>${COLUMNS.map(([heading]) => markup`<th style="text-align: left">${heading}</th>`)}</tr>
${rows}</table></div>`,
  );
}
