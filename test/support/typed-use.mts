// Compiled by test/types.test.ts, and never run.
import {
  ComplexVector,
  CsrMatrix,
  gallery,
  readMatrix,
  solve,
  solveMany,
  Solver,
  solveSequence,
  solveSync,
  type SolveResult,
  type Vector,
} from 'rekrylov';

type Same<A, B> = [A, B] extends [B, A] ? true : false;
const is =
  <Expected,>() =>
  <Given,>(given: Given, ...proof: Same<Given, Expected> extends true ? [] : [never]) => [given, proof];
const [real, complex, either] = [is<Float64Array>(), is<ComplexVector>(), is<Vector>()] as const;

const A = CsrMatrix.fromDense([
  [2, 1],
  [1, 3],
]);
const z = ComplexVector.from([1, 2], [3, 4]);
const Z = A.withValues(z);
const read = await readMatrix('A.mtx');
const solver = new Solver();

real(solveSync(A, [1, 2]).x);
real(
  solveSync(
    [
      [2, 1],
      [1, 3],
    ],
    [1, 2],
    { rtol: 1e-6, x0: [0, 0] },
  ).x,
);
real((await solve(gallery.poisson3d(3), new Float64Array(27))).x);
real(solver.solveSync(A.add(A.transpose(), 2).scale(3), A.multiply([1, 2])).x);
real(
  CsrMatrix.combine([A, CsrMatrix.identity(2)], [1, 2])
    .multiply(A)
    .submatrix([0], [0])
    .diagonal(),
);
real(
  CsrMatrix.assembler({ rows: 1, cols: 1, rowIdx: [0], colIdx: [0] })
    .assemble([1])
    .toCsr().values,
);
real((await solveMany(A, [[1, 2]], { onResult: ({ x }) => real(x) }))[0].x);
for await (const { x } of solveSequence(gallery.sequence('neumann'))) real(x);

complex(solveSync(A, z).x);
complex(solveSync(read, z).x);
complex(solver.solveSync(Z, [1, 2]).x);
complex(solver.solveSync(A, [1, 2], { x0: z }).x);
complex(solver.solveManySync(A.add(Z), [[1, 2]])[0].x);
for await (const { x } of solver.solveSequence([{ A, b: [1, 2], x0: z }])) complex(x);

either(solveSync(read, [1, 2]).x);
either(solveSync(A.scale({ re: 1, im: 0 }), [1, 2]).x);
either(solver.solveManySync(A, [[1, 2], z])[0].x);

// The plain names take both kinds.
const matrices: CsrMatrix[] = [A, Z, read];
export const results: SolveResult[] = [solveSync(A, [1, 2]), solveSync(Z, z), solveSync(matrices[0], z)];

// The parameters of a caller's functions need no annotation.
real(solveSync({ size: 2, apply: (x, y) => [real(x), real(y)] }, [1, 2]).x);
real(
  solveSync(
    {
      size: 2,
      hermitian: true,
      apply(x, y) {
        y[0] = x[0];
      },
    },
    [1, 2],
  ).x,
);
complex(solveSync({ size: 2, isComplex: true, apply: (x, y) => [complex(x), complex(y)] }, [1, 2]).x);
real(solveSync(A, [1, 2], { preconditioner: { apply: (x, y) => [real(x), real(y)] } }).x);
new Solver({
  preconditioner: {
    apply(x, y) {
      y[0] = x[0];
    },
    flexible: true,
  },
});
new Solver({ preconditioner: { apply: (x: ComplexVector, y: ComplexVector) => y.data.set(x.data) } });
