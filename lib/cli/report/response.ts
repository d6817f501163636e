/** The values of --observe against the parameter of a sweep, the shift, or the number of the system. */
import { modulus } from '../../linalg/scalar';
import type { Outcome } from '../outcome';
import { type Axis, extent, figure, logAxis, plot, rangeAxis } from './chart';
import { colourOf, WIDE } from './figures';
import { type Markup, markup } from './markup';

const MOST_CURVES = 12;

/** Positive values that span more than this are drawn on a logarithmic axis. */
const LINEAR_SPAN = 50;

function axisFor(title: string, values: readonly number[]): Axis {
  const [low, high] = extent(values);
  return low > 0 && high > LINEAR_SPAN * low ? logAxis(title, values) : rangeAxis(title, values);
}

/** Systems that did not converge are left out. */
export function response(outcomes: readonly Outcome[], names: readonly string[]): Markup | false {
  const solved = outcomes.filter(({ result, observed }) => result.converged && observed);
  const isComplex = solved.some(({ observed = [] }) => observed.some(({ im }) => im !== 0));
  const series = [...new Set(solved.map((outcome) => outcome.series ?? 0))];
  const all = series.flatMap((own) => names.map((name, at) => ({ own, name, at })));
  const curves = all.slice(0, MOST_CURVES).map(({ own, name, at }) => ({
    name: series.length > 1 ? `${name}, right-hand side ${own}` : name,
    points: solved
      .filter((outcome) => (outcome.series ?? 0) === own)
      .map(({ parameter, index, observed = [] }) => [
        parameter?.value ?? index,
        isComplex ? modulus(observed[at]) : observed[at].re,
      ])
      .filter(([, value]) => Number.isFinite(value))
      .sort(([a], [b]) => a - b),
  }));
  const points = curves.flatMap((curve) => curve.points);
  if (points.length === 0) return false;
  const titles = [solved[0].parameter?.name ?? 'system', isComplex ? 'modulus' : 'value'];
  const [across, up] = titles.map((title, at) =>
    axisFor(
      title,
      points.map((point) => point[at]),
    ),
  );
  const drawing = plot(WIDE, across, up, ({ x, y }) =>
    curves.map(({ name, points: own }, at) => {
      const colour = colourOf(at, curves.length);
      const path = own.map(([p, value]) => markup`${x(p)},${y(value)} `);
      return [
        markup`<polyline points="${path}" stroke="${colour}"><title>${name}</title></polyline>`,
        own.length === 1 &&
          markup`<circle cx="${x(own[0][0])}" cy="${y(own[0][1])}" r="3" fill="${colour}"/>`,
        markup`<text x="${WIDE - 24}" y="${24 + 13 * at}" text-anchor="end" style="fill: ${colour}">${name}</text>`,
      ];
    }),
  );
  const omitted = [
    all.length > curves.length ? ` The first ${curves.length} of ${all.length} curves are drawn.` : '',
    solved.length < outcomes.length ? ' Systems that did not converge are left out.' : '',
  ];
  return figure('Response', `The values of --observe.${omitted.join('')}`, WIDE, drawing);
}
