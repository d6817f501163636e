/** The applications at ten times their size, where no factorisation fits. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Cell, isSelected, type Section } from '../harness/section';
import { rankMemory } from '../ranks';
import { buildsMpiAddon } from '../ranks/launch';
import { sequenceFolder } from './environments';
import { ours, race, withFewerRounds } from './launch';

const PRECONDITIONERS = {
  bracket: 'amg',
  topopt: 'amg',
  heat: 'amg',
  eddy: 'ams',
  transport: 'ilu',
  reservoir: 'cpr',
} as const;
const GROWTH = 10;
const STEPS = 3;

export const growth: Section = async (settings) => {
  const patient = { ...withFewerRounds(settings), timeLimit: GROWTH * settings.timeLimit };
  const selected = Object.entries(PRECONDITIONERS).filter(([name]) => isSelected(name, settings));
  const rows = selected.map(([name, preconditioner]): Cell[] => {
    const [small, large] = [settings.size, GROWTH * settings.size].map((size) => {
      const steps = settings.systems ?? STEPS;
      const folder = sequenceFolder(name, size, size === settings.size ? undefined : steps);
      const job = { options: { preconditioner }, steps, hints: existsSync(join(folder, 'coordinates.npy')) };
      const [{ seconds, report }] = race(folder, [ours(`size ${size}`, job, settings)], patient);
      if (!seconds || !report) throw new Error(`${name} was not solved at size ${size}`);
      const mean = report.iterations.reduce((sum, count) => sum + count) / report.of;
      return [
        report.unknowns ?? 0,
        mean,
        seconds.median / report.of,
        (1000 * seconds.median) / (mean * report.of),
        report.peakMB,
      ];
    });
    return [name, ...large.flatMap((figure, at) => [figure, figure / small[at]])];
  });
  const figures = ['Unknowns', 'Mean steps', 'Seconds a system', 'Milliseconds a step', 'Peak MB'];
  const columns = ['Workload', ...figures.flatMap((figure) => [figure, 'Growth'])];
  const table = { id: 'growth', title: 'Ten times the size', columns, rows };
  if (!isSelected('heat', settings) || !buildsMpiAddon()) return [table];
  const heat = sequenceFolder('heat', GROWTH * settings.size, settings.systems ?? STEPS);
  return [table, rankMemory(heat, patient)];
};
