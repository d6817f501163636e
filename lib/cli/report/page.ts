/** The page of --report. It has no script and fetches nothing, so it opens wherever it is sent. */
import { type Outcome, totalOf } from '../outcome';
import { cellsOf, HEADINGS } from '../results';
import { counted, inFlags } from '../terminal';
import { bars, colourOf, convergence, ritzValues, sparsity } from './figures';
import { Markup, markup } from './markup';
import type { Pattern } from './pattern';
import { response } from './response';

export interface Report {
  readonly outcomes: readonly Outcome[];
  /** The systems that were asked for. */
  readonly count: number;
  readonly pattern: Pattern;
  readonly rtol: number;
  /** The names of the values of --observe. */
  readonly observed?: readonly string[];
}

const STYLE = new Markup(`
:root { color-scheme: light dark; --ink: #1d232b; --faint: #5c6672; --line: #dde1e6; --bad: #b3261e; --paper: #fff }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e4e8ec; --faint: #a0aab5; --line: #39414a; --bad: #ff8a80; --paper: #15191e }
}
body { font: 14px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 1150px; margin: 0 auto; padding: 20px }
h1 { font-size: 22px; margin: 0 }
h2 { font-size: 15px; margin: 0 0 4px }
header p, .reason, figcaption { color: var(--faint); margin: 2px 0; overflow-wrap: anywhere }
figcaption { font-size: 12px }
.figures { display: flex; flex-wrap: wrap; gap: 20px 32px; margin: 20px 0 }
figure { margin: 0; min-width: 0 }
figure > svg { width: 100%; max-height: 340px; display: block }
text { font-size: 11px; fill: var(--faint) }
text:not([text-anchor]) { text-anchor: middle }
.grid { stroke: var(--line); fill: none }
.goal { stroke: var(--faint); stroke-dasharray: 4 4 }
.pattern { fill: var(--ink); shape-rendering: crispEdges }
polyline { fill: none; stroke-width: 1.6; stroke-linejoin: round }
polyline:hover { stroke-width: 4 }
.table { overflow-x: auto; margin-top: 12px }
table { border-collapse: collapse; width: 100%; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: 3px 8px; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; white-space: nowrap }
tr > :nth-child(n + 4):nth-child(-n + 8) { text-align: right }
.wraps { white-space: normal; overflow-wrap: anywhere; min-width: 8em }
.failed { color: var(--bad) }
.swatch { display: inline-block; width: 10px; height: 10px; border-radius: 2px; margin-right: 6px }
`);

export const pageOf = (title: string, body: Markup): string =>
  markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>rekrylov: ${title}</title>
<style>${STYLE}</style>
${body}
</html>
`.source;

function rowOf(outcome: Outcome, count: number): Markup {
  const { index, matrixName, rhsName, result } = outcome;
  const [, ...cells] = cellsOf(outcome);
  const advice = markup`<tr class="failed"><td></td><td class="wraps" colspan="${cells.length + 2}">${inFlags(result.message)}</td></tr>`;
  return markup`<tr class="${result.converged ? '' : 'failed'}">${[
    markup`<td><span class="swatch" style="background: ${colourOf(index, count)}"></span>${index}</td>`,
    cells.map((cell) => markup`<td>${cell}</td>`),
    [matrixName, rhsName].map((name) => markup`<td class="wraps">${name}</td>`),
  ]}</tr>${!result.converged && advice}\n`;
}

const MOST_REASONS = 8;

/** Why 'auto' chose as it did, each reason at its first system. */
function reasonsOf(outcomes: readonly Outcome[]): Markup[] {
  const first = new Map<string, number>();
  for (const { index, result } of outcomes)
    if (result.reason && !first.has(result.reason)) first.set(result.reason, index);
  return [...first]
    .slice(0, MOST_REASONS)
    .map(([reason, index]) => markup`<p class="reason">System ${index}: ${reason}</p>\n`);
}

export function reportPage({ outcomes, count, pattern, rtol, observed = [] }: Report): string {
  const converged = outcomes.filter(({ result }) => result.converged).length;
  const unfinished = count > outcomes.length ? `; the run stopped after ${outcomes.length}` : '';
  const verdict = `${converged} of ${counted(count, 'system')} converged${unfinished}`;
  const totals = [
    counted(totalOf(outcomes, 'iterations'), 'iteration'),
    `${counted(totalOf(outcomes, 'matvecs'), 'product')} with A`,
    `${totalOf(outcomes, 'seconds').toFixed(3)} seconds`,
    `rtol ${rtol.toExponential()}`,
  ];
  return pageOf(
    verdict,
    markup`<header><h1 class="${converged < count ? 'failed' : ''}">${verdict}</h1><p>rekrylov solve · ${totals.join(' · ')}</p></header>
<div class="figures">
${[
  response(outcomes, observed),
  convergence(outcomes, rtol),
  sparsity(pattern),
  bars('Products with A', 'Every product, refreshes and checks included.', outcomes, 'matvecs'),
  bars('Seconds', 'Set-up included; reading and writing not.', outcomes, 'seconds'),
  ritzValues(outcomes),
]}</div>
${reasonsOf(outcomes)}<div class="table"><table>
<tr>${[...HEADINGS, 'matrix', 'right-hand side'].map((heading) => markup`<th>${heading}</th>`)}</tr>
${outcomes.map((outcome) => rowOf(outcome, outcomes.length))}</table></div>`,
  );
}
