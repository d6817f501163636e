/** Axes and frames for the report's plots, in SVG. */
import { type Content, type Markup, markup } from './markup';

export interface Axis {
  readonly title: string;
  readonly ticks: readonly { value: number; label: string }[];
  /** Where a value lies, from 0 to 1. */
  share(value: number): number;
}

export function extent(values: readonly number[]): [number, number] {
  return [
    values.reduce((a, b) => Math.min(a, b), Infinity),
    values.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
}

function labelOf(value: number): string {
  const rounded = Number(value.toPrecision(6));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return (isPlain ? String(rounded) : rounded.toExponential().replace('e+', 'e')).replace(/^-/, '−');
}

/** The multiples from `low` to `high` of a round step that makes about `count`, with one beyond each end. */
function roundNumbers(low: number, high: number, leastStep: number, count = 5): number[] {
  const rough = Math.max(high / count - low / count, leastStep, 1e-300);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit >= rough) ?? 10);
  const first = Math.floor(low / step);
  return Array.from(
    { length: Math.max(Math.ceil(high / step) - first, 1) + 1 },
    (_, at) => (first + at) * step,
  );
}

/** It always shows zero. */
export function linearAxis(title: string, values: readonly number[], leastStep = 0): Axis {
  return rangeAxis(title, [0, ...values], leastStep);
}

export function rangeAxis(title: string, values: readonly number[], leastStep = 0): Axis {
  const [low, high] = extent(values);
  // Values that differ only by rounding count as one.
  const isFlat = high - low <= 1e-5 * Math.abs(low);
  const ticks = roundNumbers(low, isFlat ? low + (Math.abs(low) || 1) : high, leastStep);
  return {
    title,
    ticks: ticks.map((value) => ({ value, label: labelOf(value) })),
    share: (value) => (value - ticks[0]) / (ticks[ticks.length - 1] - ticks[0]),
  };
}

/** Zero lies on its lower edge. */
export function logAxis(title: string, values: readonly number[]): Axis {
  const positive = values.filter((value) => value > 0);
  const [low, high] = extent(positive.length > 0 ? positive : [1]).map(Math.log10);
  // A residual that starts a rounding error above 1 should not add a decade.
  const top = Math.ceil(high - 1e-6);
  const bottom = Math.min(Math.floor(low), top - 1);
  const powers = roundNumbers(bottom, top, 1, 8).filter((power) => power >= bottom && power <= top);
  return {
    title,
    ticks: powers.map((power) => ({ value: 10 ** power, label: power === 0 ? '1' : `1e${power}` })),
    share: (value) => Math.max(0, (Math.log10(value) - bottom) / (top - bottom)),
  };
}

export function systemAxis(count: number): Axis {
  const ticks = roundNumbers(0, count <= 12 ? 0 : count - 1, 1);
  const shown = count <= 12 ? [...Array(count).keys()] : ticks.filter((index) => index < count);
  return {
    title: 'system',
    ticks: shown.map((value) => ({ value, label: String(value) })),
    share: (index) => (index + 0.5) / count,
  };
}

/** From values to the coordinates of a plot. */
export interface Frame {
  x(value: number): number;
  y(value: number): number;
}

export const PLOT_HEIGHT = 270;
const MARGIN = { left: 62, right: 18, top: 10, bottom: 42 };

export function figure(title: string, caption: string, width: number, drawing: Content): Markup {
  return markup`<figure style="flex: ${width} ${width} ${0.8 * width}px"><h2>${title}</h2>
<svg viewBox="0 0 ${width} ${PLOT_HEIGHT}" role="img" aria-label="${title}">${drawing}</svg>
<figcaption>${caption}</figcaption></figure>\n`;
}

/** A grid with its labels, and over it what `draw` gives. */
export function plot(width: number, xAxis: Axis, yAxis: Axis, draw: (frame: Frame) => Content): Markup {
  const [left, right, top, bottom] = [
    MARGIN.left,
    width - MARGIN.right,
    MARGIN.top,
    PLOT_HEIGHT - MARGIN.bottom,
  ];
  const x = (value: number): number => left + (right - left) * xAxis.share(value);
  const y = (value: number): number => bottom - (bottom - top) * yAxis.share(value);
  return markup`${[
    yAxis.ticks.map(({ value, label }) => [
      markup`<path class="grid" d="M${left} ${y(value)}H${right}"/>`,
      markup`<text x="${left - 6}" y="${y(value) + 4}" text-anchor="end">${label}</text>`,
    ]),
    xAxis.ticks.map(({ value, label }) => [
      markup`<path class="grid" d="M${x(value)} ${bottom}v5"/>`,
      markup`<text x="${x(value)}" y="${bottom + 18}">${label}</text>`,
    ]),
    markup`<text x="${(left + right) / 2}" y="${PLOT_HEIGHT - 5}">${xAxis.title}</text>`,
    markup`<text transform="translate(11 ${(top + bottom) / 2}) rotate(-90)">${yAxis.title}</text>`,
    draw({ x, y }),
  ]}`;
}
