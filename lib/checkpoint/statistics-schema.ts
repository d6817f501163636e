/** How the statistics of 'auto' are saved. */
import { expectRecord } from '../checks';
import {
  type CandidateRecord,
  freshStatistics,
  type Observation,
  type Statistics,
} from '../engine/statistics';
import { costsSchema } from '../preconditioners/kind';
import { count, dictionary, finite, flag, list, optional, real, record, type Schema, text } from '../schema';

const observation = optional(
  record<Observation>({
    steps: ['steps', real],
    solves: ['solves', finite],
    system: ['system', finite],
    size: ['size', finite],
  }),
);

const candidate = record<CandidateRecord>({
  plain: ['plain', observation],
  short: ['short', observation],
  recycling: ['recycling', observation],
  counted: ['counted', optional(record({ costs: ['costs', costsSchema], entries: ['entries', finite] }))],
  renewals: ['renewals', optional(real)],
  refusedAt: ['refusedAt', optional(finite)],
});

const current = record<Statistics>({
  size: ['size', finite],
  key: ['key', optional(text)],
  systems: ['systems', finite],
  matrices: ['matrices', finite],
  resized: ['resized', finite],
  sameMatrix: ['sameMatrix', list(finite)],
  hasNewPatterns: ['hasNewPatterns', optional(flag)],
  share: ['share', real],
  spent: ['spent', real],
  lost: ['lost', real],
  reviewedAt: ['reviewedAt', real],
  weighedWork: ['weighedWork', optional(real)],
  candidates: ['candidates', dictionary(candidate)],
  indefinite: ['indefinite', optional(flag)],
  aim: ['aim', optional(real)],
  feedback: [
    'feedback',
    optional(
      record({
        kept: ['kept', count],
        work: ['work', real],
        deflatedWork: ['deflatedWork', real],
        hasFailed: ['hasFailed', flag],
      }),
    ),
  ],
  warmStart: [
    'warmStart',
    optional(
      record({
        key: ['key', text],
        coldSteps: ['coldSteps', real],
        coldWork: ['coldWork', real],
        saved: ['saved', real],
        balance: ['balance', real],
      }),
    ),
  ],
});

/** Up to the layout state-3, a file has the steps of each preconditioner in place of `candidates` and the counts. */
const earlier = record<{ size: number; steps: Record<string, number> }>({
  size: ['size', finite],
  steps: ['steps', dictionary(real)],
});

export const statisticsSchema: Schema<Statistics> = {
  write: current.write,
  read(path, stored) {
    const fields = expectRecord(path, stored);
    if ('candidates' in fields) return current.read(path, fields);
    const { size, steps } = earlier.read(path, fields);
    const candidates = Object.entries(steps).map(([name, taken]) => [
      name,
      { plain: { steps: taken, solves: 1, system: 0, size } },
    ]);
    return current.read(path, {
      ...freshStatistics(size),
      ...fields,
      candidates: Object.fromEntries(candidates),
    });
  },
};
