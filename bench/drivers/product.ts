/** rekrylov's product as a solver calls it. Arguments: threads, then the products per pass for each matrix. */
import { Space } from '../../dist/linalg/space';
import { csrDataOf } from '../harness/internals';
import { load } from '../harness/staging';
import { args, folder } from './driver';

const PASSES = 7;
const [threads, ...counts] = args.map(Number);

const seconds = Array.from(load(folder), ({ A, b }, index) => {
  const matrix = csrDataOf(A);
  const space = new Space(A.rows, A.isComplex, threads);
  const [x, y] = [space.allocate(1), space.allocate(1)];
  space.write({ isComplex: false, data: b as Float64Array }, x);
  return Array.from({ length: PASSES }, () => {
    const start = performance.now();
    for (let i = 0; i < counts[index]; i++) space.multiply(matrix, x, y);
    return (performance.now() - start) / 1000 / counts[index];
  });
});
console.log(JSON.stringify(seconds));
