/** What `rekrylov info` says with no file: the facts that a bug report needs. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defaultThreads, kernels, platform } from '../system/machine';
import { availableBytes, formatBytes } from '../system/memory';

export const { version } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as {
  version: string;
};

export function describeInstallation(asJson = false): string {
  // Bun and Deno also give a version of Node.
  const runtime = ['bun', 'deno'].find((name) => process.versions[name]) ?? 'node';
  const facts = {
    version,
    platform,
    runtime: `${runtime} ${process.versions[runtime]}`,
    kernels: kernels.isa,
    blas: kernels.blas === 'Accelerate' ? kernels.blas : `OpenBLAS (${kernels.blas})`,
    threads: defaultThreads(),
    memory: availableBytes(),
  };
  if (asJson) return `${JSON.stringify(facts)}\n`;
  const lines = Object.entries({ ...facts, memory: `${formatBytes(facts.memory)} available` });
  return lines.map(([label, text]) => `${label.padEnd(11)}${text}\n`).join('');
}
