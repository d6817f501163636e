// Recovers two peaks on a sloping baseline from a blurred and noisy copy. The problem is ill-posed, so the solve
// stops when the residual reaches the noise. The blur wipes out the ends of the signal, and with them those of
// every Krylov vector. R³GMRES is told that there is a baseline, though not its height or its slope.
import assert from 'node:assert/strict';
import { type CallOptions, gallery, solveSync, type SolverOptions } from 'rekrylov';
import { norm, relativeError } from './check';

const [n, diffusionSteps, noiseLevel] = [500, 200, 1e-3];
const t = Float64Array.from({ length: n }, (_, i) => (i + 0.5) / n);

/** Blurring by diffusion between two absorbing walls: every product is near zero at both ends. */
const blur = {
  size: n,
  apply(x: Float64Array, y: Float64Array): void {
    y.set(x);
    for (let step = 0; step < diffusionSteps; step++) {
      y.set(y.map((value, i) => value / 2 + ((y[i - 1] ?? 0) + (y[i + 1] ?? 0)) / 4));
    }
  },
};

const peak = (s: number, centre: number): number => Math.exp(-(((s - centre) / 0.03) ** 2));
const signal = t.map((s) => 1 + s + peak(s, 0.4) + 0.6 * peak(s, 0.47));
const blurred = new Float64Array(n);
blur.apply(signal, blurred);
const noise = gallery.randomVector(n, 1);
const noiseNorm = noiseLevel * norm(blurred);
const factor = noiseNorm / norm(noise);
const measured = blurred.map((value, i) => value + factor * noise[i]);

function restore(label: string, options: SolverOptions & CallOptions): number {
  const result = solveSync(blur, measured, { rangeRestricted: true, noiseNorm, ...options });
  assert.equal(result.criterion, 'discrepancy', result.message);
  const error = relativeError(result.x as Float64Array, signal);
  console.log(`${label.padEnd(26)} error ${error.toFixed(4)} after ${result.iterations} iterations`);
  return error;
}

const before = relativeError(measured, signal);
console.log(`${'as measured'.padEnd(26)} error ${before.toFixed(4)}`);
const plain = restore('range-restricted GMRES', { method: 'gmres' });

const baseline = { subspace: [t.map(() => 1), t], updateSubspace: false };

// One projected step takes the baseline out of the residual, so that the Krylov space grows from the peaks alone.
const { x: x0 } = solveSync(blur, measured, { method: 'gcrodr', ...baseline, maxIterations: 1 });
const informed = restore('R³GMRES with the baseline', { method: 'r3gmres', ...baseline, x0 });

assert(plain < before && informed < plain / 5);
