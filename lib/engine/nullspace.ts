/**
 * The null vectors of A and of Aᴴ that are known during a solve. They come from the last system, from the set-up of the
 * preconditioner, or from a search. Those of Aᴴ span what lies outside the range of A.
 */
import * as dense from '../linalg/dense/matrix';
import { addSizes, indicesOver } from '../linalg/entries';
import { removeSpan } from '../linalg/operators';
import { weighting } from '../linalg/row-scales';
import type { Block, Space } from '../linalg/space';
import { copyConjugate, type VectorData } from '../linalg/vectors';
import { nullVectorsOf } from '../preconditioners';
import { makeNull, orthonormalise, reduceToLeast, startOfSearch } from './null-search';
import { isHermitian } from './row-weights';
import type { Pass, Runner } from './runner';
import type { NullVectors } from './state';

/** The most that are kept, on each side. Half of them may come from the set-up, which a consistent system pays for too. */
const MOST_VECTORS = 24;

/** The steps that may improve a null vector of a complete factorisation. */
const EXACT_BUDGET = 4;

/** A part of the residual under this share may be the error of a null vector. */
const LEAST_SHARE = 1e-10;

/** Without a transpose, a residual at this cosine to the null space is taken to show that Aᴴ has the same. */
const SAME_NULL_SPACE = 0.9;

/** An entry under this share of the largest does not count as moving. */
const AT_REST = 1e-6;

export class Nullspace {
  readonly #space: Space;
  #known?: NullVectors;
  /** For this solve alone, where A has no transpose: the direction in which the residual stopped falling. */
  #guessed?: readonly Block[];

  constructor(readonly runner: Runner) {
    this.#space = runner.workspace.space;
  }

  get right(): readonly Block[] {
    return this.#known?.right ?? [];
  }

  get left(): readonly Block[] {
    return this.#guessed ?? this.#known?.left ?? [];
  }

  /** Whether `left` is only a guess, so that x may not have the least residual. */
  get isGuessed(): boolean {
    return this.#guessed !== undefined;
  }

  /** Copies for the caller. */
  vectors(): VectorData[] {
    return this.right.map((v) => this.#space.read(v));
  }

  removeFrom(x: Block): void {
    removeSpan(this.#space, this.right, x);
  }

  /** The rows of this rank in which a null vector is not at rest. */
  movingRows(): Int32Array {
    const sizes = new Float64Array(this.#space.size);
    for (const v of this.right) addSizes(this.#space, v, 1 / this.#space.magnitude(v), sizes);
    return indicesOver(sizes, AT_REST);
  }

  /** Takes those of the last system that still hold, and those that the preconditioner came across. */
  collect(): NullVectors {
    const { runner } = this;
    const { state, operator, space } = runner.problem;
    const { size, isComplex, communicator } = space;
    let known = this.#known;
    if (!known) {
      const old = state.nullVectors;
      const fits =
        old !== undefined && communicator.max(Number(old.size !== size || old.isComplex !== isComplex)) === 0;
      known =
        fits && old.key === operator.key ? old : { size, isComplex, key: operator.key, right: [], left: [] };
      if (fits && known !== old)
        for (const v of old.right) this.#add(runner, known.right, () => this.#copyOf(v), 0);
      this.#known = state.nullVectors = known;
    }
    const { entry, isCurrent } = runner.cache;
    if (entry && isCurrent && known.triedKey !== `${entry.name} ${entry.key}`) {
      known.triedKey = `${entry.name} ${entry.key}`;
      this.#addFromSetUp(runner, known.right);
      // Multigrid carries the constants to its coarsest level, whose pseudo-inverse copes if they are a null vector.
      const ones = (): Block =>
        runner.workspace.load({ isComplex: false, data: new Float64Array(size).fill(1) });
      if (runner.cache.reuse === 'built' && runner.isMultilevel) this.#add(runner, known.right, ones, 0);
    }
    return known;
  }

  /** Looks for a further null vector, which there is if r has a part outside the range that `left` does not span. */
  searchFrom(r: Block, budget: number): boolean {
    return this.#add(this.runner, this.collect().right, () => startOfSearch(this.runner, r), budget);
  }

  /** Looks for a further null vector in x, as one that is huge next to b may be little else. */
  searchIn(x: Block, budget: number): boolean {
    return this.#add(this.runner, this.collect().right, () => this.#copyOf(x), budget);
  }

  /** A Diagnosis of runner.ts. Without a budget, it goes by what is known or costs no step. */
  explains({ weights }: Pass, residual: Block, reduction: number, budget: number): boolean {
    const [space, { workspace }] = [this.#space, this.runner];
    if (this.collect().right.length === 0 && budget === 0) return false;
    const mark = workspace.mark();
    const r = this.#copyOf(residual);
    if (weights) weighting(space, weights.inverse).apply(r, r);
    const shareAlong = (Q: readonly Block[]): number => dense.norm(space.gram(Q, r)) / space.norm(r);
    const isOutside = (): boolean =>
      this.findLeft(budget) && shareAlong(this.left) > Math.max(reduction, LEAST_SHARE);
    let isExplained = isOutside();
    if (!isExplained && budget > 0) {
      const hasTranspose = isHermitian(this.runner) || this.runner.hasTranspose;
      isExplained = hasTranspose ? this.searchFrom(r, budget) && isOutside() : this.#guessLeft(r, budget);
    }
    workspace.releaseSince(mark);
    return isExplained;
  }

  /** Finds a left null vector for each right one v, in M⁻ᴴv. Returns whether there are any. */
  findLeft(budget: number): boolean {
    const [{ right, left }, space, { runner }] = [this.collect(), this.#space, this];
    if (left.length >= right.length) return left.length > 0;
    if (isHermitian(runner)) left.push(...right.slice(left.length));
    const other =
      left.length < right.length && (budget > 0 || runner.cache.isExact) ? runner.transposed() : undefined;
    if (other) {
      // The search is for null vectors of Aᵀ, which are the conjugates.
      const conjugate = (v: Block): Block => {
        if (space.isComplex) copyConjugate(v, v);
        return v;
      };
      const found = left.map((w) => conjugate(w.slice()));
      if (left.length === 0) this.#addFromSetUp(other, found);
      for (const v of right.slice(found.length)) {
        const start = (): Block => conjugate(this.#copyOf(v));
        if (!this.#add(other, found, start, 0))
          this.#add(other, found, () => startOfSearch(other, start()), Math.max(budget, EXACT_BUDGET));
      }
      left.push(...found.slice(left.length).map(conjugate));
    }
    return left.length > 0;
  }

  /** Without a transpose, r is outside the range if it leads to a null vector, and GMRES cannot reduce it either. */
  #guessLeft(r: Block, budget: number): boolean {
    const [space, { runner }, { right }] = [this.#space, this, this.collect()];
    const z = startOfSearch(runner, r);
    if (!makeNull(runner, z, [], budget)) return false;
    if (right.length < MOST_VECTORS && orthonormalise(space, right, z)) this.#keep(z, right);
    if (!reduceToLeast(runner, r, budget)) return false;
    space.normalise(r);
    const isSame = this.left.length < right.length && dense.norm(space.gram(right, r)) > SAME_NULL_SPACE;
    if (!isSame && !orthonormalise(space, this.left, r)) return false;
    this.#guessed = isSame ? [...right] : this.#keep(r, [...this.left]);
    return true;
  }

  #addFromSetUp(runner: Runner, basis: Block[]): void {
    const { cache, workspace, operator } = runner;
    if (!cache.entry || !cache.isCurrent || operator.communicator.size > 1) return;
    const isTransposed = operator.original !== undefined;
    for (const v of nullVectorsOf(
      cache.entry.preconditioner,
      this.#space.threads,
      isTransposed,
      MOST_VECTORS / 2,
    ))
      this.#add(runner, basis, () => workspace.load(v), cache.isExact ? EXACT_BUDGET : 0);
  }

  /** Adds the null vector of the runner's operator that is in `start`, if there is a new one. */
  #add(runner: Runner, basis: Block[], start: () => Block, budget: number): boolean {
    if (basis.length >= MOST_VECTORS) return false;
    const mark = runner.workspace.mark();
    const z = start();
    const isFound = makeNull(runner, z, basis, budget);
    if (isFound) this.#keep(z, basis);
    runner.workspace.releaseSince(mark);
    return isFound;
  }

  #keep(z: Block, basis: Block[]): Block[] {
    const kept = this.#space.allocate(1);
    this.#space.copy(z, kept);
    this.#space.normalise(kept);
    basis.push(kept);
    return basis;
  }

  #copyOf(v: Block): Block {
    return this.runner.workspace.load(this.#space.entries(v));
  }
}
