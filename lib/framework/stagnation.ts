/** Decides, from the true residual after each cycle, when going on is of no use. */
export class Stagnation {
  #previous: number;
  #mark: number;
  #idleCycles = 0;
  #frozenCycles = 0;
  #falseConvergences = 0;

  /** @param patience cycles to wait for a gain of a thousandth */
  constructor(
    residualNorm: number,
    readonly patience: number,
  ) {
    this.#previous = this.#mark = residualNorm;
  }

  /** @param expectedToConverge whether the cycle's own estimate had met the target, or rounding level */
  stalls(residualNorm: number, expectedToConverge: boolean): boolean {
    const frozen = Math.abs(residualNorm - this.#previous) <= 1e-13 * residualNorm;
    this.#frozenCycles = frozen ? this.#frozenCycles + 1 : 0;
    // The estimate keeps falling and the residual does not: rounding has set a floor above the target.
    if (residualNorm < 0.5 * this.#mark) this.#falseConvergences = 0;
    else if (expectedToConverge) this.#falseConvergences++;
    this.#previous = residualNorm;
    if (residualNorm < 0.999 * this.#mark) {
      this.#mark = residualNorm;
      this.#idleCycles = 0;
    } else {
      this.#idleCycles++;
    }
    return this.#frozenCycles >= 2 || this.#falseConvergences >= 6 || this.#idleCycles >= this.patience;
  }
}
