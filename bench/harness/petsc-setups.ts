/** PETSc's preconditioned set-ups, and the fastest of each family on each workload. */
import { type Contender, petsc } from './contenders';
import type { Settings } from './section';

const incomplete = (type: string, levels: number): string =>
  `-pc_type bjacobi -sub_pc_type ${type} -sub_pc_factor_levels ${levels}`;

const hypre = (...settings: string[]): string =>
  ['-pc_type hypre', ...settings.map((setting) => `-pc_hypre_boomeramg_${setting}`)].join(' ');

/** Half the work of hypre's default smoother, and a symmetric cycle all the same. */
const oneSweep = ['relax_type_down SOR/Jacobi', 'relax_type_up backward-SOR/Jacobi', 'no_CF'];
const hmis = ['coarsen_type HMIS', 'interp_type ext+i', 'P_max 4', ...oneSweep];

const preconditioners = {
  'ILU(0)': incomplete('ilu', 0),
  'ILU(2)': incomplete('ilu', 2),
  'ILU(5)': incomplete('ilu', 5),
  'ICC(0)': incomplete('icc', 0),
  hypre: hypre(),
  'hypre (one sweep)': hypre(...oneSweep),
  'hypre (HMIS)': hypre(...hmis),
  'hypre (aggressive)': hypre(...hmis, 'agg_nl 1'),
  'LU (AMD)': '-pc_type lu -pc_factor_mat_ordering_type amd',
  'LU (ND)': '-pc_type lu -pc_factor_mat_ordering_type nd',
  'LU (UMFPACK)': '-pc_type lu -pc_factor_mat_solver_type umfpack',
  'LU (MUMPS)': '-pc_type lu -pc_factor_mat_solver_type mumps',
  'Cholesky (AMD)': '-pc_type cholesky -pc_factor_mat_ordering_type amd',
};

const methods = { CG: 'cg', GMRES: 'gmres', BiCGStab: 'bcgs', direct: 'preonly' };

type Preconditioner = keyof typeof preconditioners;

/** `kept` builds the preconditioner for the first matrix only. */
type SetUp = [keyof typeof methods, Preconditioner, 'serial' | 'parallel', 'kept'?];

/** From `--sweep`: the fastest incomplete factorisation, multigrid and complete factorisation. */
const fastestKnown: Record<string, SetUp[]> = {
  neumann: [
    ['BiCGStab', 'ILU(5)', 'parallel'],
    ['GMRES', 'hypre (one sweep)', 'parallel'],
    ['direct', 'LU (AMD)', 'serial'],
  ],
  convdiff: [
    ['BiCGStab', 'ILU(5)', 'parallel', 'kept'],
    ['GMRES', 'hypre (one sweep)', 'parallel', 'kept'],
    ['GMRES', 'LU (AMD)', 'serial', 'kept'],
  ],
  fracture: [
    ['CG', 'ILU(2)', 'parallel', 'kept'],
    ['CG', 'hypre (HMIS)', 'parallel', 'kept'],
    ['CG', 'Cholesky (AMD)', 'serial', 'kept'],
  ],
  ocean: [
    ['BiCGStab', 'ILU(0)', 'serial'],
    ['BiCGStab', 'hypre (HMIS)', 'serial'],
    ['direct', 'LU (AMD)', 'serial'],
  ],
  poisson3d: [
    ['CG', 'ICC(0)', 'parallel'],
    ['CG', 'hypre (aggressive)', 'parallel'],
  ],
};

function everySetUp(isHermitian: boolean, matrixChanges: boolean): SetUp[] {
  const names = Object.keys(preconditioners) as Preconditioner[];
  return names
    .filter((name) => isHermitian || !/^(ICC|Cholesky)/.test(name))
    .flatMap((name) => {
      const isComplete = /^(LU|Cholesky)/.test(name);
      const teams =
        isComplete && name !== 'LU (MUMPS)' ? (['serial'] as const) : (['serial', 'parallel'] as const);
      const krylov = isHermitian ? (['CG'] as const) : (['GMRES', 'BiCGStab'] as const);
      return teams.flatMap((team): SetUp[] => [
        ...(isComplete ? (['direct'] as const) : krylov).map((method): SetUp => [method, name, team]),
        ...(matrixChanges ? krylov : []).map((method): SetUp => [method, name, team, 'kept']),
      ]);
    });
}

export function petscSetUps(
  workload: string,
  { isHermitian, matrices }: { isHermitian: boolean; matrices: number },
  { sweep, threads }: Settings,
): Contender[] {
  const setUps = (!sweep && fastestKnown[workload]) || everySetUp(isHermitian, matrices > 1);
  const contenders = setUps.map(([method, preconditioner, team, kept]) =>
    petsc(
      `${method === 'direct' ? '' : `${method} + `}${preconditioner}${kept ? ', kept' : ''}`,
      team === 'serial' ? 1 : threads,
      `-ksp_type ${methods[method]} ${preconditioners[preconditioner]}${kept ? ' -ksp_reuse_preconditioner' : ''}`,
    ),
  );
  // On one core, the serial and the parallel set-ups are the same.
  return [...new Map(contenders.map((contender) => [contender.name, contender])).values()];
}
