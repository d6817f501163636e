import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { sameBytes } from '../../lib/system/memory';
import { memoryPools } from '../../lib/system/memory-limits';

const freeInGroups = (files) =>
  memoryPools((path) => files[path] ?? '')
    .slice(1)
    .map((pool) => pool.free());

it("a parent group's limit counts, less what the whole group uses beside cached files", () => {
  const files = {
    '/proc/self/cgroup': '0::/slurm/job/step\n',
    '/sys/fs/cgroup/slurm/job/step/memory.max': 'max\n',
    '/sys/fs/cgroup/slurm/job/step/memory.high': '1000\n',
    '/sys/fs/cgroup/slurm/job/memory.max': '9000\n',
    '/sys/fs/cgroup/slurm/job/memory.current': '5000\n',
    '/sys/fs/cgroup/slurm/job/memory.stat':
      'anon 3000\nfile 2000\nshmem 500\ninactive_file 1000\nactive_file 500\n',
  };
  expect(freeInGroups(files)).toEqual([5500]);
});

it('of a v1 group the hard limit counts, and neither the soft one nor the number that means none', () => {
  const files = {
    '/proc/self/cgroup': '5:memory:/job\n4:cpu:/\n',
    '/sys/fs/cgroup/memory/memory.limit_in_bytes': '9223372036854771712\n',
    '/sys/fs/cgroup/memory/job/memory.limit_in_bytes': '9000\n',
    '/sys/fs/cgroup/memory/job/memory.soft_limit_in_bytes': '10\n',
    '/sys/fs/cgroup/memory/job/memory.usage_in_bytes': '5000\n',
    '/sys/fs/cgroup/memory/job/memory.stat': 'inactive_file 7\ntotal_inactive_file 1000\n',
  };
  expect(freeInGroups(files)).toEqual([5000]);
});

it('patterns of over 4 GiB can be compared', () => {
  // Untouched pages take no memory.
  const pattern = new Int32Array(new SharedArrayBuffer(2 ** 32 + 64));
  pattern[2 ** 23] = 1;
  expect(sameBytes(pattern.subarray(1), pattern.subarray(0, -1))).toBe(false);
  expect(sameBytes(pattern.subarray(0, 2 ** 23 + 9), pattern.subarray(0, 2 ** 23 + 9))).toBe(true);
  expect(sameBytes(pattern.subarray(0, 8), pattern.subarray(0, 9))).toBe(false);
});

// A sanitizer reserves terabytes.
it.skipIf(process.platform !== 'linux' || process.env.REKRYLOV_ADDON !== undefined)(
  'under ulimit -v a solve ends with its solution or with a coded error',
  () => {
    const node = (limit, script) =>
      spawnSync(
        'sh',
        ['-c', `ulimit -c 0; ulimit -v ${limit}; exec "$0" -e "$1"`, process.execPath, script],
        {
          cwd: join(__dirname, '../..'),
          encoding: 'utf8',
          timeout: 20_000,
          killSignal: 'SIGKILL',
        },
      );
    const script = `(async () => {
      const { gallery, solve, solveSync } = require('.');
      const [A, b, options] = [gallery.convdiff(30), gallery.randomVector(900, 1), { method: 'gcrodr' }];
      const errorOf = ({ x }) => Math.hypot(...A.multiply(x).map((y, i) => y - b[i])) / Math.hypot(...b);
      const results = [solveSync(A, b, options), ...(await Promise.all([solve(A, b, options), solve(A, b)]))];
      return results.every((result) => errorOf(result) < 2e-8) ? 'solved' : 'wrong';
    })().then(console.log, (error) => console.log(error.code))`;
    const outcomes: string[] = [];
    for (let kB = 2 ** 19; kB < 2 ** 25 && outcomes.at(-1) !== 'solved'; kB = Math.round(1.1 * kB)) {
      if (outcomes.length === 0 && node(kB, '').status !== 0) continue;
      const { status, stdout } = node(kB, script);
      expect([status, stdout], `${kB} kB`).toEqual([
        0,
        expect.stringMatching(/^(solved|ERR_TOO_LARGE|ERR_WORKER)\n/),
      ]);
      outcomes.push(stdout.trim());
    }
    expect(outcomes.at(-1)).toBe('solved');
  },
);
