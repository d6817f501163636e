/** rekrylov on a staged sequence. The argument is the Solver's options as JSON. */
import { Solver } from 'rekrylov';
import type { Report } from '../harness/race';
import { load } from '../harness/staging';
import { args, folder, peakBytes, relativeResidual, rtol, wantsPass } from './driver';

function solveSequence(check: boolean): { seconds: number } & Omit<Report, 'passes' | 'peakBytes'> {
  const pass = { seconds: 0, iterations: 0, products: 0, residual: 0, recycled: 0 };
  const choices = new Set<string>();
  const solver = new Solver({ rtol: Number(rtol), ...JSON.parse(args[0]) });
  for (const { A, b } of load(folder)) {
    const start = performance.now();
    const { x, iterations, matvecs, method, preconditioner, recycled } = solver.solveSync(A, b);
    pass.seconds += (performance.now() - start) / 1000;
    pass.iterations += iterations;
    pass.products += matvecs;
    pass.recycled = Math.max(pass.recycled, recycled);
    choices.add(`${method} + ${preconditioner}`);
    if (check) pass.residual = Math.max(pass.residual, relativeResidual(A, x, b));
  }
  solver.close();
  return { ...pass, note: [...choices].join(', then ') };
}

// Every pass gives the same bits, so one check serves for all.
const { seconds, ...counts } = solveSequence(true);
const peak = peakBytes();
const passes = [seconds];
while (wantsPass(passes)) passes.push(solveSequence(false).seconds);
console.log(JSON.stringify({ passes, ...counts, peakBytes: peak } satisfies Report));
