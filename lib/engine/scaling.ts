/**
 * Scaling by powers of two, which is exact, so that the units of A, M and b cannot make a square overflow.
 * Exponents are multiples of 128: nearly all systems get 0, and pay nothing.
 */
import { type LinearMap, scaledMap } from '../linalg/operators';
import type { Block, Space } from '../linalg/space';

/** The e for which magnitude/2ᵉ is within 2⁶⁴ of one. */
export function exponentOf(magnitude: number): number {
  if (!(magnitude > 0 && magnitude < Infinity)) return 0;
  return 128 * Math.max(-7, Math.min(7, Math.round(Math.log2(magnitude) / 128))) || 0;
}

/** x ← 2ᵉ·x, in two steps, as 2ᵉ itself may be out of range. */
export function shift(space: Space, x: Block, exponent: number): void {
  for (let step = 0; step < 2 && exponent !== 0; step++) space.mix(x, [2 ** (exponent / 2)], x);
}

/** A map divided by 2ᵉ, where e is found from its first product. */
export class SelfScalingMap implements LinearMap {
  exponent = 0;
  #scaled?: LinearMap;

  constructor(
    readonly space: Space,
    readonly map: LinearMap,
    readonly key: string,
  ) {}

  apply(x: Block, y: Block): void {
    if (this.#scaled) return this.#scaled.apply(x, y);
    const { space, map } = this;
    map.apply(x, y);
    const gain = space.magnitude(y) / space.magnitude(x);
    if (!(gain > 0)) return;
    this.exponent = exponentOf(gain);
    this.#scaled = scaledMap(space, map, 2 ** -this.exponent);
    shift(space, y, -this.exponent);
  }
}
