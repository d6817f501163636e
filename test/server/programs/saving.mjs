// `resume FILE…` loads each solver and solves on. `overwrite FILE` saves over the file for ever.
import { gallery, Solver } from 'rekrylov';

const [action, ...files] = process.argv.slice(2);

if (action === 'resume') {
  const histories = [];
  for (const file of files) {
    const solver = await Solver.load(file);
    const systems = [...gallery.sequence('convdiff', { points: 30, systems: 4 })].slice(2);
    histories.push(systems.map(({ A, b }) => solver.solveSync(A, b).history));
  }
  console.log(JSON.stringify(histories));
} else {
  const solver = new Solver({ subspace: Array.from({ length: 8 }, () => new Float64Array(500_000).fill(1)) });
  for (;;) await solver.save(files[0]);
}
