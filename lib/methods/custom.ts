/** The framework as a public API: a method of the caller's own design. */
import { expectBoolean, expectInteger, expectOneOf, expectRecord, isRecord, optionalFields } from '../checks';
import { invalid } from '../errors';
import type { Method } from '../framework/task';
import { type Complex, expectScalar } from '../linalg/scalar';
import {
  checkedVector,
  lengthOf,
  toVector,
  type Vector,
  type VectorData,
  type VectorLike,
} from '../linalg/vectors';
import { largest, nearest, type Ranking, smallest } from '../recycling/selection';
import { columnsOf } from '../recycling/subspace';
import { restartedMethod } from '../framework/restart-loop';

export interface MethodDefinition {
  /** What results call the method. Default 'custom'. */
  readonly name?: string;
  /** The residual is made orthogonal to U + V ('galerkin'), or to A·(U + V) ('minimal-residual'). */
  readonly constraint: 'galerkin' | 'minimal-residual';
  /** Your own Ũ, in place of U or A·U in the constraint: one vector for each of U. Called once per cycle. */
  readonly constraintVectors?: (U: Vector[], AU: Vector[]) => readonly VectorLike[];
  /** Whether the Krylov space V comes from the projected operator or from A itself. */
  readonly projected: boolean;
  /** Default: 'ritz' for a Galerkin constraint, 'harmonic' for minimal residual. */
  readonly extraction?: 'ritz' | 'harmonic';
  /** Which Ritz vectors to recycle. A function returns indices into `values`, the most wanted first. */
  readonly keep?:
    | 'smallest'
    | 'largest'
    | { readonly nearest: number | Complex }
    | ((values: Complex[], count: number) => readonly number[]);
}

/** A definition as plain data. Its functions stay on the caller's thread, as MethodCallbacks. */
export interface CustomMethod extends Pick<MethodDefinition, 'constraint' | 'projected' | 'extraction'> {
  readonly name: string;
  readonly ownConstraint: boolean;
  readonly keep: 'smallest' | 'largest' | 'own' | Complex;
}

/** A definition's functions, with their answers checked. Plain data goes in and comes out. */
export interface MethodCallbacks {
  constraintVectors?(U: VectorData[], AU: VectorData[]): VectorData[];
  keep?(values: Complex[], count: number): number[];
}

const EXTRACTIONS = ['ritz', 'harmonic'] as const;
const FIELDS = ['name', 'constraint', 'constraintVectors', 'projected', 'extraction', 'keep'];

/** Checks a definition, and returns a frozen copy to pass as the option `method`. */
export function defineMethod(definition: MethodDefinition): MethodDefinition {
  readDefinition('definition', definition);
  return Object.freeze({ ...definition });
}

/** @internal */
export function readDefinition(
  name: string,
  given: unknown,
): { method: CustomMethod; callbacks: MethodCallbacks } {
  const fields = { ...expectRecord(name, given, FIELDS) };
  const { constraintVectors, keep = 'smallest', name: label = 'custom' } = fields;
  if (typeof label !== 'string') throw invalid(`${name}.name`, 'a string', label);
  const callbacks: MethodCallbacks = {};
  if (typeof constraintVectors === 'function') {
    const copies = (vectors: VectorData[]): Vector[] =>
      vectors.map((v) => toVector({ ...v, data: v.data.slice() }));
    callbacks.constraintVectors = (U, AU) =>
      readConstraintVectors(constraintVectors(copies(U), copies(AU)), U);
  } else if (constraintVectors !== undefined) {
    throw invalid(`${name}.constraintVectors`, 'a function', constraintVectors);
  }
  if (typeof keep === 'function') {
    callbacks.keep = (values, count) => {
      const last = values.length - 1;
      const indices: unknown = keep(values, count);
      if (!Array.isArray(indices)) throw invalid('keep()', 'an array of indices', indices);
      return Array.from(indices, (index, i) => expectInteger(`keep()[${i}]`, index, 0, last));
    };
  }
  const method: CustomMethod = {
    name: label,
    constraint: expectOneOf(`${name}.constraint`, fields.constraint, ['galerkin', 'minimal-residual']),
    ownConstraint: constraintVectors !== undefined,
    projected: expectBoolean(`${name}.projected`, fields.projected),
    extraction: optionalFields(fields, `${name}.`)('extraction', expectOneOf, EXTRACTIONS),
    keep: readKeep(`${name}.keep`, keep),
  };
  return { method, callbacks };
}

/** @internal */
export function customMethod(
  { name, constraint, projected, extraction, keep }: CustomMethod,
  callbacks: MethodCallbacks,
): Method {
  const { constraintVectors } = callbacks;
  const rankings: Record<string, Ranking | undefined> = { smallest, largest, own: callbacks.keep };
  return restartedMethod(name, {
    constraint,
    projected,
    extraction,
    ranking: typeof keep === 'string' ? rankings[keep] : nearest(keep),
    testVectors:
      constraintVectors &&
      ((space, U, C) => {
        const block = new Float64Array(U.length);
        constraintVectors(columnsOf(space, U), columnsOf(space, C)).forEach((vector, i) => {
          const column = space.column(block, i);
          space.write(vector, column);
          space.normalise(column);
        });
        return block;
      }),
  });
}

function readKeep(name: string, keep: unknown): CustomMethod['keep'] {
  if (typeof keep === 'function') return 'own';
  if (!isRecord(keep)) return expectOneOf(name, keep, ['smallest', 'largest'] as const);
  return expectScalar(`${name}.nearest`, expectRecord(name, keep, ['nearest']).nearest);
}

function readConstraintVectors(answer: unknown, U: VectorData[]): VectorData[] {
  if (!Array.isArray(answer) || answer.length !== U.length) {
    throw invalid('constraintVectors()', `an array of ${U.length} vectors, as many as U has`, answer);
  }
  return U.map((u, i) => {
    const vector = checkedVector(`constraintVectors()[${i}]`, answer[i], lengthOf(u));
    if (vector.isComplex && !u.isComplex)
      throw invalid(`constraintVectors()[${i}]`, 'a real vector for a real system', answer[i]);
    return { ...vector, data: vector.data.slice() };
  });
}
