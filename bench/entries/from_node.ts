/** Prints the seconds of the solves of a staged sequence. Arguments: sync or async, the folder and the threads. */
import { Solver } from 'rekrylov';
import { relativeResidual } from '../drivers/driver';
import { load } from '../harness/staging';

async function main(mode: string, folder: string, threads: number): Promise<void> {
  const solver = new Solver({ threads });
  let seconds = 0;
  for (const { A, b } of load(folder)) {
    const started = performance.now();
    const { x } = mode === 'sync' ? solver.solveSync(A, b) : await solver.solve(A, b);
    seconds += (performance.now() - started) / 1000;
    if (!(relativeResidual(A, x, b) <= 1.05e-8)) throw new Error('a system was not solved');
  }
  console.log(seconds);
}

void main(process.argv[2], process.argv[3], Number(process.argv[4]));
