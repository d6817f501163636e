/**
 * Scaling by powers of two, which is exact, so that the units of A, M and b cannot make a square overflow.
 * Exponents are multiples of 128: nearly all systems get 0, and pay nothing.
 */
import type { Dense } from '../linalg/dense/matrix';
import { applyToAll, type LinearMap } from '../linalg/operators';
import type { Block, Blocks, Combination, Space } from '../linalg/space';
import type { SystemMap } from '../recycling/carry';

/** The e for which magnitude/2ᵉ is within 2⁶⁴ of one. */
export function exponentOf(magnitude: number): number {
  if (!(magnitude > 0 && magnitude < Infinity)) return 0;
  return 128 * Math.max(-7, Math.min(7, Math.round(Math.log2(magnitude) / 128))) || 0;
}

/** x ← 2ᵉ·x, in two steps, as 2ᵉ itself may be out of range. */
export function shift(space: Space, x: Block, exponent: number): void {
  for (let step = 0; step < 2 && exponent !== 0; step++) space.mix(x, [2 ** (exponent / 2)], x);
}

/** A/2ᵉ, with its products counted. */
export class ScaledOperator implements SystemMap {
  exponent = 0;
  magnitude = 0;
  products = 0;

  constructor(
    readonly space: Space,
    readonly map: LinearMap,
    readonly key: string,
    readonly poll?: () => void,
  ) {}

  /** Sets e from the size of A's entries. */
  scaleFrom(magnitude: number): void {
    this.exponent = exponentOf(magnitude);
    this.magnitude = magnitude * 2 ** -this.exponent;
  }

  apply(x: Block, y: Block): void {
    this.poll?.();
    this.products++;
    this.map.apply(x, y);
    if (this.exponent !== 0) this.space.mix(y, [2 ** -this.exponent], y);
  }

  applyMany(X: Blocks, Y: Blocks): void {
    const { space, exponent } = this;
    this.poll?.();
    this.products += space.count(X);
    applyToAll(space, this.map, X, Y);
    if (exponent !== 0) for (const y of space.split(Y)) space.mix(y, [2 ** -exponent], y);
  }

  applyAndGram(x: Block | Combination, y: Block, left: Blocks, right: Blocks): Dense {
    const { space, map, exponent } = this;
    this.poll?.();
    this.products++;
    if (map.applyFused && exponent === 0) return map.applyFused(x, y, left, right);
    map.apply(space.evaluate(x), y);
    if (exponent !== 0) space.mix(y, [2 ** -exponent], y);
    return space.gram(left, right);
  }
}

/** M⁻¹/2ᵉ, where e is found from its first product. */
export class SelfScalingMap implements LinearMap {
  exponent = 0;
  #isScaled = false;

  constructor(
    readonly space: Space,
    readonly map: LinearMap,
    readonly key: string,
  ) {}

  apply(x: Block, y: Block): void {
    const { space } = this;
    this.map.apply(x, y);
    if (!this.#isScaled) {
      const gain = space.magnitude(y) / space.magnitude(x);
      this.#isScaled = gain > 0;
      this.exponent = exponentOf(gain);
    }
    if (this.exponent !== 0) space.mix(y, [2 ** -this.exponent], y);
  }

  applyMany(X: Blocks, Y: Blocks): void {
    const isPlain = this.#isScaled && this.exponent === 0;
    applyToAll(this.space, isPlain ? this.map : { apply: (x, y) => this.apply(x, y) }, X, Y);
  }
}
