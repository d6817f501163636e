/** Runs the two worked examples of docs/sweeps.md, and redraws their pictures from the tables that they print. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as rekrylov from 'rekrylov';
import { docs, writeInto } from './harness/output';
import { palette, toSvg } from './harness/plot';

function tableOf(heading: string): object[] {
  const code = readFileSync(join(docs, 'sweeps.md'), 'utf8')
    .split(`## ${heading}\n`)[1]
    .split(/```(?:js)?/)[1];
  let rows: object[] = [];
  new Function('require', 'console', code)(() => rekrylov, { table: (given: object[]) => (rows = given) });
  return rows;
}

const axis = (field: string, title: string, type: 'linear' | 'log') =>
  ({
    field,
    title,
    type: 'quantitative',
    scale: { type, nice: false, ...(type === 'linear' && { zero: false }) },
    axis: { tickCount: 6 },
  }) as const;

async function main(): Promise<void> {
  const frequency = axis('k', 'Wavenumber k', 'linear');
  const response = await toSvg({
    data: { values: tableOf('A frequency response') },
    vconcat: [
      {
        width: 480,
        height: 190,
        mark: { type: 'line', color: palette[0] },
        encoding: { x: { ...frequency, title: null }, y: axis('amplitude', 'Amplitude', 'log') },
      },
      {
        width: 480,
        height: 60,
        mark: { type: 'rule', color: palette[1] },
        transform: [{ filter: 'datum.k > 0.05' }],
        encoding: {
          x: frequency,
          y: { field: 'steps', title: 'Steps', type: 'quantitative', axis: { tickMinStep: 1 } },
        },
      },
    ],
  });
  writeInto(join(docs, 'figures'), 'sweep-response.svg', response);
  const curve = await toSvg({
    data: { values: tableOf('An L-curve') },
    width: 480,
    height: 260,
    encoding: {
      x: axis('misfit', '‖A·x − b‖', 'log'),
      y: axis('size', '‖x‖', 'log'),
      order: { field: 'lambda' },
    },
    layer: [
      { mark: { type: 'line', color: palette[0] } },
      {
        mark: { type: 'point', filled: true, size: 60, opacity: 1 },
        encoding: {
          color: {
            field: 'error',
            title: 'Error of x',
            type: 'quantitative',
            scale: { type: 'log', scheme: 'viridis' },
          },
        },
      },
    ],
  });
  writeInto(join(docs, 'figures'), 'sweep-l-curve.svg', curve);
}

void main();
