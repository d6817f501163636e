// Goes wrong on the last rank only, in the way that the argument names. The others would wait for ever.
import { CsrMatrix } from 'rekrylov';
import { DistributedMatrix, Solver, world } from 'rekrylov/mpi';

const isLast = world.rank === world.size - 1;
const when = (fault) => isLast && process.argv[2] === fault;

const n = 20 * world.size;
const { begin, end } = world.rangeOf(n);
const rows = Array.from({ length: end - begin }, (_, i) =>
  Array.from({ length: n }, (_, col) => (col === begin + i ? 2 : Math.abs(col - begin - i) === 1 ? -1 : 0)),
);
const A = DistributedMatrix.fromRows(CsrMatrix.fromDense(rows));
const b = new Float64Array(end - begin).fill(1);
if (when('bad input')) b[5] = NaN;

if (when('uncaught exception')) throw new Error('the mesh is inside out');
if (when('rejected promise')) await Promise.reject(new Error('the mesh is inside out'));
if (when('early exit')) process.exit(0);
if (when('another call')) world.sum(1);

function onProgress({ iteration }) {
  if (iteration !== 3) return;
  if (when('throwing callback')) throw new Error('the mesh is inside out');
  if (when('exit in a solve')) process.exit(0);
  if (when('kill')) process.kill(process.pid, 'SIGKILL');
}

try {
  new Solver({ method: 'gmres' }).solveSync(A, b, { onProgress });
} catch {
  // Catching the error must not leave the other ranks waiting.
  await new Promise((resolve) => setTimeout(resolve, 1e6));
}
console.log('finished');
