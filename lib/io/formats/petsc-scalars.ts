/**
 * A PETSc file does not record its scalar type. Its length gives the bytes of a scalar, but 8 bytes may be a
 * double or a single-precision complex number, and 16 a complex double or a 128-bit float. The usual type is
 * taken unless the bits speak strongly against it.
 */

/** Whether 8-byte scalars are pairs of floats: the low half of a double, read as a float, has any size at all. */
export function looksLikeComplex64(sample: Buffer): boolean {
  const [reals, imaginaries] = [new Set<number>(), new Set<number>()];
  let [pairs, lopsided] = [0, 0];
  for (let at = 0; at + 8 <= sample.length; at += 8) {
    const [re, im] = [sample.readFloatBE(at), sample.readFloatBE(at + 4)];
    if (im === 0) continue;
    pairs++;
    if (!(Math.abs(Math.log2(Math.abs(im / (re || 1)))) < 24)) lopsided++;
    reals.add(sample.readUInt32BE(at));
    imaginaries.add(sample.readUInt32BE(at + 4) >>> 20);
  }
  // By chance, a fifth of all doubles pass. A few values that repeat could all do so; many different ones cannot.
  return reals.size >= 12 && imaginaries.size >= 12 && lopsided <= pairs / 20;
}

/** The bits of a fraction up to its last one. */
function fractionBits(fraction: bigint, width: number): number {
  return fraction === 0n ? 0 : width - Math.log2(Number(fraction & -fraction));
}

/** Whether 16-byte scalars are 128-bit floats: as doubles, their halves are absurd or much less round. */
export function looksLikeFloat128(sample: Buffer): boolean {
  let [nonzeros, absurd, costAsQuads, costAsDoubles] = [0, 0, 0, 0];
  for (let at = 0; at + 16 <= sample.length; at += 16) {
    const [high, low] = [sample.readBigUInt64BE(at), sample.readBigUInt64BE(at + 8)];
    if (sample.readDoubleBE(at) === 0) continue;
    nonzeros++;
    const exponentOf = (half: bigint): number => Math.abs(Number((half >> 52n) & 0x7ffn) - 1023);
    // Every 128-bit float of a sensible size starts like a double between 2⁻¹⁵ and 2¹⁷.
    if (exponentOf(high) > 16) return false;
    if (sample.readDoubleBE(at + 8) !== 0 && exponentOf(low) > 200) absurd++;
    // The cost of a reading is about the bits that it takes to write the number down.
    const quadBits = fractionBits(((high << 64n) | low) & (2n ** 112n - 1n), 112);
    costAsQuads += quadBits + Math.abs(Number((high >> 48n) & 0x7fffn) - 16383) / 4;
    costAsDoubles += fractionBits(high & (2n ** 52n - 1n), 52) + exponentOf(high) / 4;
  }
  return absurd > nonzeros / 4 || costAsQuads < costAsDoubles / 2;
}
