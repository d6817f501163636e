// One rank, with a communicator that answers for a second.
import { expect, it } from 'vitest';
import { gallery } from '../../lib';
import { RekrylovError } from '../../lib/errors';
import { allocateCsr } from '../../lib/linalg/sparse/csr-data';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { Halo } from '../../lib/linalg/distributed/halo';
import { singleProcess, Space } from '../../lib/linalg/space';
import { propertiesOf } from '../../lib/engine/matrix-properties';
import { matrixOperator } from '../../lib/engine/operator';
import { PreconditionerCache } from '../../lib/engine/preconditioner-cache';
import { orRefusal } from '../../lib/engine/ranks';
import { readRecipe } from '../../lib/preconditioners';

const beside = (other) => ({
  ...singleProcess,
  size: 2,
  max: (value) => Math.max(value, other),
});
const operatorWith = (communicator) => ({
  ...matrixOperator(csrDataOf(gallery.tridiagonal(50))),
  communicator,
});

it("counts another rank's zero diagonal and skew as its own", () => {
  const communicator = {
    ...beside(2),
    sum: (values) => values.forEach((value, at) => (values[at] = value + 1)),
  };
  const halo = new Halo(communicator, [0, 50, 100], new Int32Array(0));
  const coupling = { matrix: allocateCsr(0, 0, 0, false), rows: new Int32Array(0), halo, isComplex: false };
  const properties = propertiesOf(
    { ...operatorWith(communicator), coupling },
    new Space(50, false, 1, communicator),
    Infinity,
  );
  expect([properties.diagonal(), properties.hermitian()]).toEqual(['zero', false]);
});

it('gives up a preconditioner that another rank could not build', () => {
  const build = (other) => {
    const cache = new PreconditionerCache({}, operatorWith(beside(other)), 1, Infinity);
    return { error: cache.build('lu', readRecipe('', 'lu')), entry: cache.entry };
  };
  expect(build(0)).toMatchObject({ error: undefined, entry: { definite: true } });
  expect(build(1)).toEqual({ error: expect.any(RekrylovError), entry: undefined });
});

it('takes only a refusal, and no other error, for a reason to try something else', () => {
  const fail = (error) => () => {
    throw error;
  };
  expect(orRefusal(beside(0), fail(new RekrylovError('ERR_TOO_LARGE', '')))).toBeInstanceOf(RekrylovError);
  expect(() => orRefusal(beside(0), fail(new Error('aborted')))).toThrow('aborted');
});
