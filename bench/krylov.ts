/** The Krylov methods by themselves: no preconditioner on either side. */
import { belos, type Contender, petsc, rekrylov, scipy } from './harness/contenders';
import { ratio, type Results, timesTable } from './harness/outcomes';
import { fastest, race } from './harness/race';
import type { Cell, Section, Settings } from './harness/section';
import { stagedWorkloads } from './harness/workloads';

/** Belos's blocks and recycled vectors, and the m and k of SciPy's gcrotmk. */
type Sizes = [number, number];

/** The fastest of the sizes that `--sweep` tries. Where that depends on the machine, each candidate runs. */
const bestSizes: Record<string, { belos: Sizes[]; scipy?: Sizes }> = {
  neumann: {
    belos: [
      [50, 20],
      [40, 20],
    ],
    scipy: [20, 20],
  },
  convdiff: {
    belos: [
      [40, 20],
      [30, 10],
    ],
  },
  fracture: { belos: [[30, 10]] },
  poisson3d: { belos: [[50, 5]] },
};

const sweptSizes = {
  'GCRO-DR': [
    [20, 5],
    [30, 10],
    [40, 10],
    [40, 20],
    [50, 10],
    [50, 20],
    [60, 20],
    [80, 30],
  ],
  RCG: [
    [20, 5],
    [50, 5],
    [100, 5],
    [30, 10],
    [50, 10],
    [50, 20],
    [100, 20],
  ],
  gcrotmk: [
    [10, 10],
    [20, 10],
    [20, 20],
    [30, 30],
  ],
} satisfies Record<string, Sizes[]>;

/** These take longer than the time limit, so they run only in a sweep. */
const tooSlow: Record<string, RegExp> = { convdiff: /^(PETSc GMRES|SciPy gcrotmk)/, poisson3d: /^SciPy/ };

/** Our method, and its rival. */
const comparisons: [ours: string, theirs: string][] = [
  ['gmres-sdr', 'Belos GCRO-DR'],
  ['gmres-sdr', 'PETSc BiCGStab'],
  ['gcrodr', 'Belos GCRO-DR'],
  ['r3gmres', 'Belos GCRO-DR'],
  ['urfom', 'Belos GCRO-DR'],
  ['cg', 'PETSc CG'],
  ['deflated-cg', 'Belos RCG'],
];

/** Those that run in every round, and those that run once. */
type Field = [regular: Contender[], once: Contender[]];

function generalField(workload: string, settings: Settings): Field {
  const { threads } = settings;
  const best = settings.sweep ? undefined : bestSizes[workload];
  const regular = [
    rekrylov('gmres-sdr', { method: 'gmres-sdr' }, settings),
    ...['gcrodr', 'r3gmres', 'urfom'].map((method) =>
      rekrylov(`${method}(40 + 20)`, { method, restart: 40, recycle: 20 }, settings),
    ),
    ...(best?.belos ?? sweptSizes['GCRO-DR']).map(([m, k]) => belos('GCRO-DR', threads, m, k)),
    petsc('BiCGStab', threads, '-pc_type none -ksp_type bcgs'),
  ];
  const once = [
    petsc('GMRES(90)', threads, '-pc_type none -ksp_type gmres -ksp_gmres_restart 90'),
    ...(best?.scipy ? [best.scipy] : sweptSizes.gcrotmk).map(([m, k]) => scipy('gcrotmk', 1, m, k)),
    scipy('bicgstab', 1),
  ];
  return [regular, once];
}

function hermitianField(workload: string, settings: Settings): Field {
  const { threads } = settings;
  const best = settings.sweep ? undefined : bestSizes[workload];
  const plain = [
    rekrylov('cg', { method: 'cg' }, settings),
    petsc('CG', threads, '-pc_type none -ksp_type cg'),
  ];
  const recycling = [
    rekrylov('deflated-cg', { method: 'deflated-cg' }, settings),
    ...(best?.belos ?? sweptSizes.RCG).map(([m, k]) => belos('RCG', threads, m, k)),
  ];
  // Recycling does not pay on poisson3d, and is slow to show it.
  if (workload === 'poisson3d') return [plain, [...recycling, scipy('cg', 1)]];
  return [[...plain, ...recycling], [scipy('cg', 1)]];
}

export const krylov: Section = async (settings) => {
  const results: Results = new Map();
  const defaults = ['neumann', 'convdiff', 'fracture', 'poisson3d'];
  for await (const [workload, staged] of stagedWorkloads(defaults, settings)) {
    const [regular, once] = (staged.isHermitian ? hermitianField : generalField)(workload, settings);
    const inTime = once.filter(({ name }) => settings.sweep || !tooSlow[workload]?.test(name));
    results.set(workload, await race(regular, staged, settings, inTime));
  }
  const rows = [...results].flatMap(([workload, outcomes]) =>
    comparisons.flatMap(([ours, theirs]): Cell[][] => {
      const rival = new RegExp(`^${theirs}`);
      const value = ratio(outcomes, rival, new RegExp(`^rekrylov ${ours}`));
      const name = fastest(outcomes, rival)?.contender.name ?? theirs;
      return value === null ? [] : [[workload, ours, name, value]];
    }),
  );
  const columns = ['Workload', 'rekrylov', 'Peer', 'Times as fast'];
  return [
    timesTable('krylov', 'No preconditioner: seconds for the whole sequence', results),
    { id: 'krylov-ratios', title: 'No preconditioner: against the peers', columns, rows },
  ];
};
