import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { interleaved, relativeResidual } from '../support/systems';

export function expectSolved(result, A, b) {
  expect(result.status, result.message).toBe('converged');
  expect(relativeResidual(A, result.x, b)).toBeLessThanOrEqual(1.001e-8);
}

const bytesOf = (x) => Buffer.from(interleaved(x).buffer).toString('base64');

/** All of two results but the time, and x bit for bit. */
export function expectSameResult(actual, expected) {
  // A file does not hold the random probes of the error estimate.
  const varying = { seconds: 0, setupSeconds: 0, errorEstimate: 0 };
  const comparable = (result) => ({ ...result, ...varying, x: bytesOf(result.x) });
  expect(comparable(actual)).toEqual(comparable(expected));
}

/** The error that a function throws or its promise rejects with. */
export async function failureOf(action) {
  try {
    await action();
  } catch (error) {
    return error;
  }
  throw new Error('it did not fail');
}

/** Gives paths in a folder that is removed after the file's tests. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'rekrylov-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name) => join(folder, name);
}

/** Starts one of the programs beside this file in a new process. They use the built package. */
export function start(program, args: string[] = [], flags: string[] = []): ChildProcess {
  const path = join(__dirname, 'programs', `${program}.mjs`);
  return spawn(process.execPath, [...flags, path, ...args], { timeout: 100_000, killSignal: 'SIGKILL' });
}

export async function finish(child) {
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
  const [code, signal] = await once(child, 'close');
  return { code, signal, ...output };
}

/** The JSON that a program prints, which must end by itself and without complaint. */
export async function run(program, args: string[] = [], flags: string[] = []) {
  const { stdout, ...ending } = await finish(start(program, args, flags));
  expect(ending).toEqual({ code: 0, signal: null, stderr: '' });
  return JSON.parse(stdout);
}
