/** The schema of what a solver keeps for matrices with the same terms. */
import type { Backoff, Sweep, SweepRecord, TermWatch } from '../engine/sweeps/sweep-state';
import type { Dense } from '../linalg/dense/matrix';
import type { Complex } from '../linalg/scalar';
import { analyseCsr } from '../linalg/sparse/csr-data';
import { matrixSchema } from '../preconditioners/stored-matrix';
import { expectConsistentBasis, type FamilyBasis, withoutSpares } from '../recycling/family-basis';
import { expectConsistentSearch, type TermSearch } from '../engine/sweeps/term-search';
import { count, doubles, finite, flag, list, optional, real, record, type Schema, text } from '../schema';

const factors = optional(list(record<Complex>({ re: ['re', finite], im: ['im', finite] })));

const backoff = record<Backoff>({ failures: ['failures', count], pause: ['pause', count] });

export const sweepRecord = record<SweepRecord>({
  aloneWork: ['aloneWork', optional(real)],
  gained: ['gained', real],
  systems: ['systems', real],
  spent: ['spent', real],
  matrices: ['matrices', real],
  stepWork: ['stepWork', real],
  recentWork: ['recentWork', real],
  steps: ['steps', backoff],
  krylov: ['krylov', backoff],
  wasSameRhs: ['wasSameRhs', optional(flag)],
});

const vectors: Schema<Float64Array[]> = {
  write: list(doubles).write,
  read: (path, stored) => [...list(doubles).read(path, stored)],
};

const search = record<TermSearch>({
  size: ['size', count],
  origin: ['origin', list(doubles)],
  directions: ['directions', list(doubles)],
  terms: ['terms', list(matrixSchema(analyseCsr))],
  count: ['count', count],
  factors: ['factors', factors],
});

const checkedSearch: Schema<TermSearch> = {
  write: search.write,
  read(path, stored) {
    const read = search.read(path, stored);
    expectConsistentSearch(read);
    return read;
  },
};

export const watchSchema = record<TermWatch>({
  key: ['key', text],
  rhsSize: ['rhsSize', real],
  search: ['search', optional(checkedSearch)],
  record: [
    'record',
    record({
      steps: ['steps', count],
      looks: ['looks', count],
      pause: ['pause', count],
      coldWork: ['coldWork', real],
      served: ['served', count],
      work: ['work', real],
    }),
  ],
});

export function sweepSchema(smallMatrix: Schema<Dense>): Schema<Sweep> {
  const basis = record<FamilyBasis>({
    size: ['size', count],
    isComplex: ['isComplex', flag],
    vectors: ['vectors', vectors],
    gram: ['gram', smallMatrix],
    terms: [
      'terms',
      list(record({ projected: ['projected', smallMatrix], images: ['images', optional(vectors)] })),
    ],
    solutions: ['solutions', smallMatrix],
    latest: ['latest', optional(record({ b: ['b', doubles], tested: ['tested', smallMatrix] }))],
  });
  const saved = record<Omit<Sweep, 'unsaved'>>({
    key: ['key', text],
    factors: ['factors', factors],
    varies: ['varies', optional(flag)],
    factored: ['factored', factors],
    trusted: ['trusted', factors],
    gain: ['gain', optional(real)],
    basis: ['basis', optional(basis)],
    record: ['record', sweepRecord],
  });
  return {
    write: (sweep) => saved.write({ ...sweep, basis: sweep.basis && withoutSpares(sweep.basis) }),
    read(path, stored) {
      const sweep = saved.read(path, stored);
      if (sweep.basis) expectConsistentBasis(sweep.basis);
      return { ...sweep, unsaved: {} };
    },
  };
}
