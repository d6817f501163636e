// Starts jobs on this machine alone: shared memory between the ranks, and loopback for the launcher.
import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { afterAll } from 'vitest';
import { ComplexVector } from '../../lib';

export const root = join(__dirname, '../..');

export const environment = {
  ...process.env,
  OMPI_ALLOW_RUN_AS_ROOT: '1',
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
  OMPI_MCA_pml: 'ob1',
  OMPI_MCA_btl: 'self,vader',
  OMPI_MCA_osc: 'sm',
  OMPI_MCA_oob_tcp_if_include: 'lo',
  OMPI_MCA_rmaps_base_oversubscribe: '1',
  OMPI_MCA_hwloc_base_binding_policy: 'none',
  OMPI_MCA_mpi_yield_when_idle: '1',
  OMPI_MCA_odls_base_sigkill_timeout: '0',
  // The same for MPICH.
  HYDRA_IFACE: 'lo',
  MPIR_CVAR_CH4_NETMOD: 'ucx',
  UCX_TLS: 'self,sm',
  MPIR_CVAR_CH4_PROGRESS_THROTTLE: '1',
  MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT: '32',
};

/** A job that hangs is stopped after this long, and then has no exit code. */
const TIME_LIMIT_MS = 280_000;

const scratch = mkdtempSync(join(tmpdir(), 'rekrylov-mpi-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

export const newFolder = () => mkdtempSync(join(scratch, 'job-'));

export function run([program, ...args], { cwd = root, env = {} } = {}) {
  // Launchers that start at the same moment race to create one session folder, so each gets its own.
  const child = spawn(program, args, {
    cwd,
    env: { ...environment, OMPI_MCA_orte_tmpdir_base: newFolder(), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: TIME_LIMIT_MS,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code) => resolve({ ...output, code: child.killed ? null : code }));
  });
}

/** Runs Node with `args` on each rank. */
export const mpirun = (ranks, args, options = {}) =>
  run(['mpirun', '-np', String(ranks), process.execPath, ...args], options);

/** Runs a program of ranks/ on `input`, and returns what each rank answered. */
export async function onRanks(ranks, program, input) {
  const folder = newFolder();
  writeFileSync(join(folder, 'input'), serialize(input));
  const { code, stderr } = await mpirun(ranks, [join(__dirname, 'ranks', program), folder]);
  if (code !== 0) throw new Error(`${program} on ${ranks} ranks ended with ${code}:\n${stderr}`);
  return Array.from({ length: ranks }, (_, rank) =>
    deserialize(readFileSync(join(folder, `output-${rank}`))),
  );
}

/** A vector or a matrix as data that can be serialised. */
export const plainVector = (vector) => ({
  isComplex: vector instanceof ComplexVector,
  data: vector.data ?? vector,
});

export function plainMatrix(A) {
  const csr = A.toCsr();
  return { ...csr, values: plainVector(csr.values) };
}

/** The whole vector from the ranks' plain parts. */
export function joined(parts) {
  const data = Float64Array.from(parts.flatMap((part) => [...part.data]));
  return parts[0].isComplex ? new ComplexVector(data) : data;
}

/** Uneven shares of the rows by the number of ranks. From three ranks on, one has none. */
export const SHARES = { 1: [1], 2: [3, 4], 3: [5, 0, 4], 4: [0, 2, 3, 2] };
