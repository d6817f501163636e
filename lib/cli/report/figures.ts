/** The report's five plots. A system has one colour in all of them. */
import { basename } from 'node:path';
import { modulus } from '../../linalg/scalar';
import type { Outcome } from '../outcome';
import { counted, grouped } from '../terminal';
import { extent, figure, linearAxis, logAxis, plot, PLOT_HEIGHT, systemAxis } from './chart';
import { type Markup, markup } from './markup';
import type { Pattern } from './pattern';

export const [WIDE, NARROW] = [752, 360];

/** More curves than this only make the page large. */
const MOST_DRAWN = 200;

/** From blue for the first system, through green, to orange for the last. */
export function colourOf(index: number, count: number): string {
  return `hsl(${Math.round(235 - (210 * index) / Math.max(count - 1, 1))} 65% 47%)`;
}

/** Evenly spread, with the first, the last, and the first of those that failed. */
function drawnOf(outcomes: readonly Outcome[]): readonly Outcome[] {
  const stride = Math.ceil(outcomes.length / MOST_DRAWN);
  const failed = new Set(outcomes.filter(({ result }) => !result.converged).slice(0, MOST_DRAWN));
  return outcomes.filter(
    (outcome, at) => at % stride === 0 || at === outcomes.length - 1 || failed.has(outcome),
  );
}

export function convergence(outcomes: readonly Outcome[], rtol: number): Markup {
  const drawn = drawnOf(outcomes);
  const points = drawn.flatMap(({ curve }) => curve);
  const steps = linearAxis(
    'iteration',
    points.map(([step]) => step),
    1,
  );
  const residuals = logAxis('‖b − Ax‖ / ‖b‖', [rtol, ...points.map(([, residual]) => residual)]);
  const drawing = plot(WIDE, steps, residuals, ({ x, y }) => [
    rtol > 0 &&
      markup`<path class="goal" d="M${x(0)} ${y(rtol)}H${x(steps.ticks[steps.ticks.length - 1].value)}"/>`,
    drawn.map(({ index, curve, result }) => {
      const path = curve.map(([step, residual]) => markup`${x(step)},${y(residual)} `);
      return markup`<polyline points="${path}" stroke="${colourOf(index, outcomes.length)}"><title>system ${index}: ${counted(result.iterations, 'iteration')}, ${result.status}</title></polyline>`;
    }),
  ]);
  const which = drawn.length < outcomes.length ? `${drawn.length} of the systems` : 'One curve per system';
  return figure('Convergence', `${which}, coloured as in the table. The dashed line is rtol.`, WIDE, drawing);
}

export function bars(
  title: string,
  caption: string,
  outcomes: readonly Outcome[],
  field: 'matvecs' | 'seconds',
): Markup {
  const values = outcomes.map(({ result }) => result[field]);
  const axis = linearAxis(field === 'matvecs' ? 'products' : field, values, field === 'matvecs' ? 1 : 0);
  const drawing = plot(NARROW, systemAxis(values.length), axis, ({ x, y }) => {
    const width = Math.max(0.3, Math.min(40, 0.8 * (x(1) - x(0))));
    return values.map((value, index) => {
      const shown = field === 'matvecs' ? grouped(value) : value.toFixed(3);
      return markup`<rect x="${x(index) - width / 2}" y="${y(value)}" width="${width}" height="${y(0) - y(value)}" fill="${colourOf(index, values.length)}"><title>system ${index}: ${shown}</title></rect>`;
    });
  });
  return figure(title, caption, NARROW, drawing);
}

export function ritzValues(outcomes: readonly Outcome[]): Markup {
  const values = drawnOf(outcomes).flatMap(({ index, ritzValues }) =>
    ritzValues.map((value) => ({ ...value, index })),
  );
  if (values.length === 0) {
    const notice = markup`<text x="${NARROW / 2}" y="${PLOT_HEIGHT / 2}">No subspace was recycled.</text>`;
    return figure(
      'Ritz values',
      'The method keeps none, or the systems were solved in too few steps.',
      NARROW,
      notice,
    );
  }
  // Positive values spread over decades, which the complex plane would squeeze against zero.
  const arePositive = values.every((value) => value.re > 0 && Math.abs(value.im) <= 1e-8 * modulus(value));
  const [reals, imaginaries] = [values.map(({ re }) => re), values.map(({ im }) => im)];
  const [xAxis, yAxis] = arePositive
    ? [systemAxis(outcomes.length), logAxis('value', reals)]
    : [linearAxis('real part', reals), linearAxis('imaginary part', imaginaries)];
  const drawing = plot(NARROW, xAxis, yAxis, ({ x, y }) =>
    values.map(({ re, im, index }) => {
      const shown =
        re.toExponential(3) + (arePositive ? '' : ` ${im < 0 ? '−' : '+'} ${Math.abs(im).toExponential(3)}i`);
      return markup`<circle cx="${x(arePositive ? index : re)}" cy="${y(arePositive ? re : im)}" r="2.5" fill="${colourOf(index, outcomes.length)}"><title>system ${index}: ${shown}</title></circle>`;
    }),
  );
  return figure('Ritz values', 'Of the recycled subspace, for the preconditioned matrix.', NARROW, drawing);
}

export function sparsity({ name, size, tiles, counts }: Pattern): Markup {
  const SHADES = 4;
  const [, most] = extent(counts);
  const shades = Array.from({ length: SHADES }, (): string[] => []);
  counts.forEach((count, at) => {
    const shade = Math.ceil((SHADES * Math.log1p(count)) / Math.log1p(most));
    if (count > 0)
      shades[Math.min(shade, SHADES) - 1].push(`M${at % tiles} ${Math.floor(at / tiles)}h1v1h-1z`);
  });
  const side = PLOT_HEIGHT - 12;
  const box = markup`x="${(NARROW - side) / 2}" y="6" width="${side}" height="${side}"`;
  const layers = shades.map((cells, shade) => markup`<path d="${cells}" opacity="${0.4 + 0.2 * shade}"/>`);
  const drawing = markup`<rect class="grid" ${box}/><svg class="pattern" ${box} viewBox="0 0 ${tiles} ${tiles}">${layers}</svg>`;
  const entries = counted(
    counts.reduce((sum, count) => sum + count, 0),
    'entry',
    'entries',
  );
  return figure(
    'Sparsity pattern',
    `${basename(name)}: ${counted(size, 'row')}, ${entries}.`,
    NARROW,
    drawing,
  );
}
