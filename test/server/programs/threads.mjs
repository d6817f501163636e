// Solves on several threads of its own at once, terminates some in mid-solve, and checks the others' answers.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

const FORMS = ['solveSync', 'solve', 'callback'];

async function work({ form, rounds }) {
  // Only the workers load the addon, so it must outlive the thread that loaded it first.
  const { gallery, Solver } = await import('rekrylov');
  const A = gallery.convdiff(rounds === Infinity ? 100 : 24, 20);
  const operator = form === 'callback' ? { size: A.rows, apply: (x, y) => y.set(A.multiply(x)) } : A;
  const solver = new Solver({ method: 'gcrodr', threads: 2 });
  let announced = rounds < Infinity;
  const onProgress = () => {
    if (!announced) parentPort.postMessage('solving');
    announced = true;
  };
  const answers = [];
  for (let round = 0; round < rounds; round++) {
    const b = gallery.randomVector(A.rows, round);
    const { x } = await solver[form === 'solveSync' ? form : 'solve'](operator, b, { onProgress });
    const Ax = A.multiply(x);
    answers.push({ x, residual: Math.hypot(...b.map((value, i) => value - Ax[i])) / Math.hypot(...b) });
  }
  parentPort.postMessage(answers);
}

const launch = (form, rounds) => new Worker(new URL(import.meta.url), { workerData: { form, rounds } });

async function endless(form) {
  const worker = launch(form, Infinity);
  await once(worker, 'message');
  return worker;
}

if (!isMainThread) {
  await work(workerData);
} else if (process.argv[2] === 'exit') {
  await Promise.all(FORMS.map(endless));
  const { gallery, solve } = await import('rekrylov');
  const A = gallery.convdiff(100, 20);
  await solve(A, gallery.randomVector(A.rows), {
    method: 'gmres',
    onProgress: ({ iteration }) => iteration === 20 && process.exit(7),
  });
} else {
  const terminated = FORMS.map(async (form, i) => {
    const worker = await endless(form);
    await sleep(7 * i);
    await worker.terminate();
  });
  await terminated[0];
  const answers = await Promise.all(FORMS.map(async (form) => (await once(launch(form, 4), 'message'))[0]));
  await Promise.all(terminated);
  const [sync, async] = answers.map((list) => list.map(({ x }) => x.join()).join());
  console.log(
    JSON.stringify({ residuals: answers.flat().map(({ residual }) => residual), sameBits: sync === async }),
  );
}
