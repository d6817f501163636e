/** A solver with no options against PETSc's best set-ups, and what its reuse and its recycling are worth. */
import { rekrylov } from './harness/contenders';
import { ratio, type Results, timesTable } from './harness/outcomes';
import { petscSetUps } from './harness/petsc-setups';
import { fastest, race } from './harness/race';
import type { Cell, Section, Table } from './harness/section';
import { stagedWorkloads } from './harness/workloads';

const variants = {
  auto: {},
  'auto, no recycling': { recycle: 0 },
  'auto, no reuse': { reuse: 'rebuild' },
  'auto, neither': { recycle: 0, reuse: 'rebuild' },
};

const named = (variant: keyof typeof variants): RegExp => new RegExp(`^rekrylov ${variant}$`);

function againstPetsc(results: Results): Table {
  const ratios: number[] = [];
  const rows = [...results].flatMap(([workload, outcomes]): Cell[][] => {
    const [ours, theirs] = [fastest(outcomes, named('auto')), fastest(outcomes, /^PETSc/)];
    if (!ours || !theirs) return [];
    const value = theirs.seconds.median / ours.seconds.median;
    ratios.push(value);
    return [[workload, theirs.contender.name, value, theirs.firstSeconds / ours.firstSeconds]];
  });
  if (ratios.length > 1) {
    const mean = ratios.reduce((a, b) => a * b) ** (1 / ratios.length);
    rows.push(['geometric mean', '', mean, null]);
  }
  const columns = ['Workload', 'Fastest set-up', 'auto is times as fast', 'In the first pass'];
  return { id: 'auto-ratios', title: 'No options: against PETSc', columns, rows };
}

function contributions(results: Results): Table {
  const rows = [...results].map(([workload, outcomes]): Cell[] => {
    const gain = (variant: keyof typeof variants): number | null =>
      ratio(outcomes, named(variant), named('auto'));
    const recycling = gain('auto, no recycling');
    const { note = null, recycled = null } = fastest(outcomes, named('auto'))?.report ?? {};
    return [workload, note, recycled, gain('auto, no reuse'), recycling, gain('auto, neither')];
  });
  const columns = ['Workload', 'auto chose', 'Vectors recycled', 'Reuse', 'Recycling', 'Both'];
  return { id: 'contributions', title: 'No options: the speed-up that each part gives', columns, rows };
}

export const auto: Section = async (settings) => {
  const results: Results = new Map();
  const defaults = ['neumann', 'convdiff', 'fracture', 'ocean', 'poisson3d', 'wedge'];
  for await (const [workload, staged] of stagedWorkloads(defaults, settings)) {
    const ours = Object.entries(variants).map(([name, options]) => rekrylov(name, options, settings));
    const all = [...ours, ...petscSetUps(workload, staged, settings)];
    // One round is enough for those that are far behind on the standard workloads.
    const once = all.filter(({ name }) => workload !== 'own' && /no reuse|neither|ILU|ICC/.test(name));
    const outcomes = await race(
      all.filter((contender) => !once.includes(contender)),
      staged,
      settings,
      once,
    );
    results.set(
      workload,
      outcomes.sort((a, b) => all.indexOf(a.contender) - all.indexOf(b.contender)),
    );
  }
  return [
    timesTable('auto', 'No options: seconds for the whole sequence, set-up included', results),
    againstPetsc(results),
    contributions(results),
  ];
};
