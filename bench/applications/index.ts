/** The sections on the nine application sequences: see docs/benchmarks.md. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Cell, Section } from '../harness/section';
import { sequenceFolder } from './environments';
import {
  fastest,
  ours,
  peer,
  PEER_SETUPS,
  race,
  selectedApplications,
  speedUp,
  type Standing,
} from './launch';

const figures = (standing?: Standing): Cell[] => [
  standing ? (standing.seconds ?? 'unsolved') : null,
  standing?.report?.peakMB ?? null,
];

/** Whole sequences with no options, against the best peer. A system that we leave unsolved fails the run. */
export const applications: Section = async (settings) => {
  const rows = selectedApplications(settings).map((name): Cell[] => {
    const setups = settings.alone ? [] : PEER_SETUPS[name].slice(0, settings.sweep ? undefined : 1);
    const entrants = [
      ours('rekrylov', { options: {} }, settings),
      ...setups.map((setup) => peer(setup, settings)),
    ];
    const [own, ...peers] = race(sequenceFolder(name, settings.size), entrants, settings);
    if (!own.seconds) process.exitCode = 1;
    const best = fastest(peers);
    return [
      name,
      own.report?.choice ?? null,
      ...figures(own),
      best?.name ?? null,
      ...figures(best),
      speedUp(own, best),
    ];
  });
  const columns = [
    'Workload',
    'auto chose',
    'Seconds',
    'Peak MB',
    'Best peer',
    'Its seconds',
    'Its peak MB',
    'Times as fast',
  ];
  return [{ id: 'applications', title: 'Application sequences, with no options', columns, rows }];
};

/** Analysis, factorisation and one solve of each first matrix. quark's factors are nearly dense, and no one's choice. */
export const direct: Section = async (settings) => {
  const rows = selectedApplications(settings)
    .filter((name) => name !== 'quark')
    .map((name): Cell[] => {
      const folder = sequenceFolder(name, settings.size);
      const { kind } = JSON.parse(readFileSync(join(folder, 'steps.json'), 'utf8')) as { kind: string };
      const library = PEER_SETUPS[name].some((setup) => setup.startsWith('petsc-complex'))
        ? 'petsc-complex'
        : 'petsc';
      const mumps = `${library} first -ksp_type preonly -pc_type ${kind === 'general' ? 'lu' : 'cholesky'} -pc_factor_mat_solver_type mumps`;
      const entrants = [
        ...(['double', 'auto'] as const).map((precision) =>
          ours(precision, { options: { preconditioner: { type: 'lu', precision } }, first: true }, settings),
        ),
        ...(settings.alone ? [] : ['pardiso first', mumps]).map((setup) => peer(setup, settings)),
      ];
      const [double, auto, ...peers] = race(folder, entrants, settings);
      return [
        name,
        ...[double, auto, peers[0]].flatMap(figures),
        figures(peers[1])[0],
        speedUp(double, fastest(peers)),
      ];
    });
  const columns = [
    'Workload',
    "'double'",
    'MB',
    "'auto'",
    'MB',
    'PARDISO',
    'MB',
    'MUMPS',
    "'double' is times as fast",
  ];
  return [{ id: 'direct', title: "Seconds and peak memory of 'lu' on the first system", columns, rows }];
};
