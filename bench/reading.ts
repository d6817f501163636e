/** Reading Matrix Market: the speed beside scipy.io.mmread, and the memory that a 2 GB file takes. */
import { execFileSync } from 'node:child_process';
import { closeSync, openSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gallery } from 'rekrylov';
import { formatEntries } from '../dist/io/entries';
import { python } from './harness/contenders';
import { versions } from './harness/race';
import { type Cell, progress, type Section, type Settings, spreadOf } from './harness/section';

/** Each reader starts in a new process, and times its one call, up to compressed rows. */
const OURS = `
const fs = require('node:fs');
const { readMatrix } = require('rekrylov');
const start = performance.now();
readMatrix(process.argv[1], { threads: Number(process.argv[2]) }).then(({ nnz }) => {
  const seconds = (performance.now() - start) / 1000;
  // On Linux, maxRSS starts at the size of the parent process.
  const status = fs.existsSync('/proc/self/status') ? fs.readFileSync('/proc/self/status', 'utf8') : '';
  const peakBytes = 1024 * (/VmHWM:(.*)kB/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
  console.log(JSON.stringify({ seconds, nnz, peakBytes }));
});`;

const SCIPY = `
import json, sys, time, scipy.io
start = time.perf_counter()
A = scipy.io.mmread(sys.argv[1]).tocsr()
seconds = time.perf_counter() - start
print(json.dumps({"seconds": seconds, "nnz": A.nnz, "version": f"SciPy {scipy.__version__}"}))`;

interface Reading {
  seconds: number;
  nnz: number;
  peakBytes: number;
  /** Of a peer. */
  version?: string;
}

interface Sample {
  path: string;
  rows: number;
  nnz: number;
  megabytes: number;
}

const OFFSETS = [-1000, -100, -1, 0, 1, 100, 1000];

/** A seven-point stencil, by columns as MATLAB and the SuiteSparse collection write it. */
function writeSample(folder: string, wanted: number, digits: 'all' | 'one'): Sample {
  const COLUMNS_AT_A_TIME = 10_000;
  const rows = Math.ceil(wanted / COLUMNS_AT_A_TIME) * COLUMNS_AT_A_TIME;
  const [nnz, count] = [OFFSETS.length * rows, OFFSETS.length * COLUMNS_AT_A_TIME];
  const [rowIdx, colIdx] = [new Int32Array(count), new Int32Array(count)];
  const values =
    digits === 'all'
      ? gallery.randomVector(count, 0)
      : Float64Array.from(rowIdx, (_, at) => (OFFSETS[at % OFFSETS.length] === 0 ? 6 : -1));
  const path = join(folder, 'sample.mtx');
  const file = openSync(path, 'w');
  writeFileSync(file, `%%MatrixMarket matrix coordinate real general\n${rows} ${rows} ${nnz}\n`);
  for (let first = 0; first < rows; first += COLUMNS_AT_A_TIME) {
    for (let at = 0; at < count; at++) {
      colIdx[at] = first + Math.floor(at / OFFSETS.length);
      rowIdx[at] = (colIdx[at] + OFFSETS[at % OFFSETS.length] + rows) % rows;
    }
    writeFileSync(file, formatEntries({ rowIdx, colIdx, values }, false));
  }
  closeSync(file);
  return { path, rows, nnz, megabytes: statSync(path).size / 1e6 };
}

function read(program: string, args: string[], sample: Sample): Reading {
  const output = execFileSync(program, args, { cwd: join(__dirname, '..'), encoding: 'utf8' });
  const reading = JSON.parse(output) as Reading;
  if (reading.nnz !== sample.nnz) throw new Error(`${program} read ${reading.nnz} of ${sample.nnz} entries`);
  if (reading.version) versions.add(reading.version);
  return reading;
}

const readOurs = (sample: Sample, threads: number): Reading =>
  read(process.execPath, ['-e', OURS, sample.path, String(threads)], sample);

function speedRow(label: string, sample: Sample, { repeats, threads, peers }: Settings): Cell[] {
  progress(`reading ${Math.round(sample.megabytes)} MB with ${label}`);
  const readers = [() => readOurs(sample, 1), () => readOurs(sample, threads)];
  if (peers)
    readers.push(() => read(python, ['-W', 'ignore::DeprecationWarning', '-c', SCIPY, sample.path], sample));
  const rounds = Array.from({ length: repeats }, () =>
    readers.map((reader) => sample.megabytes / reader().seconds),
  );
  const [one, all, scipy] = readers.map((_, at) => spreadOf(rounds.map((speeds) => speeds[at])));
  return [
    label,
    Math.round(sample.megabytes),
    one,
    all,
    scipy ?? null,
    scipy ? all.median / scipy.median : null,
  ];
}

function memoryRow(sample: Sample, { threads }: Settings): Cell[] {
  progress(`reading ${Math.round(sample.megabytes)} MB once`);
  const { seconds, peakBytes } = readOurs(sample, threads);
  const ownBytes = 12 * sample.nnz + 4 * sample.rows;
  const megabytes = [sample.megabytes, ownBytes / 1e6, peakBytes / 1e6].map(Math.round);
  return [sample.nnz, ...megabytes, peakBytes / ownBytes, sample.megabytes / seconds];
}

export const reading: Section = async (settings) => {
  const withSample = (rows: number, digits: 'all' | 'one', use: (sample: Sample) => Cell[]): Cell[] => {
    const sample = writeSample(settings.scratch, rows * settings.size, digits);
    const cells = use(sample);
    rmSync(sample.path);
    return cells;
  };
  return [
    {
      id: 'reading',
      title: 'Reading Matrix Market, in MB/s',
      columns: [
        'Values',
        'File, MB',
        'rekrylov, 1 thread',
        `rekrylov, ${settings.threads} threads`,
        'scipy.io.mmread',
        'Times as fast',
      ],
      rows: [
        withSample(600_000, 'all', (sample) => speedRow('17 digits', sample, settings)),
        withSample(600_000, 'one', (sample) => speedRow('1 digit', sample, settings)),
      ],
    },
    {
      id: 'reading-memory',
      title: 'Reading a large Matrix Market file',
      columns: ['Entries', 'File, MB', 'Matrix, MB', 'Peak of the process, MB', 'Peak ÷ matrix', 'MB/s'],
      rows: [withSample(8_200_000, 'all', (sample) => memoryRow(sample, settings))],
    },
  ];
};
