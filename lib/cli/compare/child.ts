/** The process that runs one configuration of `rekrylov compare`. */
import { Solver } from '../../api';
import { messageOf } from '../../errors';
import { allRows } from '../../io/read';
import { Space } from '../../linalg/space';
import { type CsrMatrix, csrDataOf, wrapCsr } from '../../linalg/sparse/csr-matrix';
import { toVectorData, type Vector } from '../../linalg/vectors';
import { readOptionsOf, solverOptionsOf } from '../flags';
import { readHintFiles } from '../hints';
import { Sequence } from '../systems';
import { type Job, noTotals, type Report, type Totals } from './measurement';

/** A short sequence is run again, for so long and so often, since its first pass mostly times the compiler. */
const [REPEAT_SECONDS, MOST_PASSES] = [0.3, 20];

const tell = (report: Report): Promise<unknown> => new Promise((sent) => process.send?.(report, sent));

function relativeResidual(A: CsrMatrix, x: Vector, b: Vector): number {
  const given = [toVectorData('b', b), toVectorData('A·x', A.multiply(x))];
  const space = new Space(
    A.rows,
    given.some(({ isComplex }) => isComplex),
  );
  const [rhs, product] = space.split(space.allocate(2));
  space.write(given[0], rhs);
  space.write(given[1], product);
  space.mix([rhs, product], [1, -1], product);
  return space.norm(product) / space.norm(rhs) || 0;
}

async function runOnce({ matrices, flags, configuration }: Job, isTimed: boolean): Promise<Totals> {
  const reading = { options: readOptionsOf(flags), ownRows: allRows, warn: () => undefined };
  const sequence = await Sequence.open({ matrices, rhs: flags.rhs }, reading);
  const solver = new Solver({
    ...solverOptionsOf(flags),
    ...(await readHintFiles(flags, reading)),
    ...configuration,
  });
  const totals = noTotals();
  let A: CsrMatrix | undefined;
  const B: Vector[] = [];
  for (let index = 0; index < sequence.count; index++) {
    const system = await sequence.read(index);
    // A program would pass the same object again.
    const matrix = (A = A && csrDataOf(A).key === system.A.data.key ? A : wrapCsr(system.A.data));
    B.push(system.b);
    if (sequence.sharesFilesWithNext(index)) continue;
    if (isTimed) await tell({ kind: 'solving', totals });
    const started = performance.now();
    const results = B.length > 1 ? solver.solveManySync(matrix, B) : [solver.solveSync(matrix, B[0])];
    totals.seconds += (performance.now() - started) / 1000;
    totals.megabytes = Math.round(process.resourceUsage().maxRSS / 1024);
    if (isTimed) await tell({ kind: 'reading', totals });
    for (const [column, { x, converged, iterations, setupSeconds }] of results.entries()) {
      totals.systems++;
      totals.converged += Number(converged);
      totals.steps += iterations;
      totals.setupSeconds += setupSeconds;
      totals.residual = Math.max(totals.residual, relativeResidual(matrix, x, B[column]));
    }
    B.length = 0;
  }
  solver.close();
  await sequence.close();
  return totals;
}

async function run(job: Job): Promise<Report> {
  const first = await runOnce(job, true);
  let [best, spent] = [first, first.seconds];
  for (let pass = 1; pass < MOST_PASSES && spent < REPEAT_SECONDS; pass++) {
    const totals = await runOnce(job, false);
    spent += totals.seconds;
    if (totals.seconds < best.seconds) best = totals;
  }
  return { kind: 'done', totals: { ...best, megabytes: first.megabytes } };
}

process.on('disconnect', () => process.exit());
process.once('message', (job: Job) => {
  void run(job)
    .catch((error: unknown): Report => ({ kind: 'failed', message: messageOf(error) }))
    .then(tell);
});
