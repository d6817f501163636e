import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cpuQuota } from '../../lib/system/machine';

const quotaWith = (files) => cpuQuota((path) => files[path] ?? '');

it('the CPU quota is the tightest of a v2 group and its ancestors', () => {
  const files = {
    '/proc/self/cgroup': '0::/jobs/a\n',
    '/sys/fs/cgroup/jobs/a/cpu.max': 'max 100000\n',
    '/sys/fs/cgroup/jobs/cpu.max': '250000 100000\n',
    '/sys/fs/cgroup/cpu.max': '800000 100000\n',
  };
  expect(quotaWith(files)).toBe(2.5);
});

it('a v1 quota is found where the mount lists its controllers in another order', () => {
  const files = {
    '/proc/self/cgroup': '4:cpuacct,cpu:/slurm/job\n',
    '/sys/fs/cgroup/cpu,cpuacct/slurm/job/cpu.cfs_quota_us': '200000\n',
    '/sys/fs/cgroup/cpu,cpuacct/slurm/job/cpu.cfs_period_us': '100000\n',
  };
  expect(quotaWith(files)).toBe(2);
});

it('V8 never hears of 32 GiB of outside memory in one step, at which newer versions abort', () => {
  const program = `
    const native = require('./dist/system/addon').addon();
    const changes = [];
    native.adjustExternalMemory = (change) => changes.push(change);
    require('./dist/system/memory').collectGarbage();
    console.log(JSON.stringify(changes));`;
  const { stdout } = spawnSync(process.execPath, ['--max-old-space-size=65536', '-e', program], {
    cwd: join(__dirname, '../..'),
  });
  const changes = JSON.parse(String(stdout));
  expect(Math.max(...changes.map(Math.abs))).toBeLessThan(2 ** 35);
  expect(changes.reduce((sum, change) => sum + Math.max(change, 0), 0)).toBeGreaterThanOrEqual(2 ** 36);
  expect(changes.reduce((sum, change) => sum + change)).toBe(0);
});

it('a v1 quota is read, and -1 or no file means none', () => {
  const files = (quota) => ({
    '/proc/self/cgroup': '5:memory:/docker/x\n4:cpu,cpuacct:/docker/x\n',
    '/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us': quota,
    '/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us': '100000\n',
  });
  expect([quotaWith(files('300000\n')), quotaWith(files('-1\n')), quotaWith({})]).toEqual([
    3,
    Infinity,
    Infinity,
  ]);
});

it.skipIf(spawnSync('taskset', ['-c', '0', 'true']).status !== 0)(
  'pinned to one core, it starts no thread and gives the bits of an unpinned run',
  () => {
    const script = `
      const { gallery, solveSync } = require('.');
      const tasks = () => require('fs').readdirSync('/proc/self/task').length;
      const before = tasks();
      const { x } = solveSync(gallery.convdiff(90), gallery.randomVector(8100, 1), { method: 'gmres-sdr', threads: 2, maxIterations: 150 });
      const hash = require('crypto').createHash('sha256').update(x).digest('hex');
      console.log(JSON.stringify({ started: tasks() - before, threads: require('./dist/system/machine').defaultThreads(), hash }));`;
    const run = (command, ...args) =>
      JSON.parse(spawnSync(command, [...args, '-e', script], { cwd: join(__dirname, '../..') }).stdout);
    expect(run('taskset', '-c', '0', process.execPath)).toEqual({
      started: 0,
      threads: 1,
      hash: run(process.execPath).hash,
    });
  },
);

it.skipIf(process.platform !== 'linux')(
  'checking a long vector starts no thread, which threads: 1 would forbid',
  () => {
    const script = `
    const { checkedVector } = require('./dist/linalg/vectors');
    const tasks = () => require('fs').readdirSync('/proc/self/task').length;
    const before = tasks();
    checkedVector('b', new Float64Array(2 ** 21));
    console.log(String(tasks() - before));`;
    const { stdout } = spawnSync(process.execPath, ['-e', script], { cwd: join(__dirname, '../..') });
    expect(String(stdout)).toBe('0\n');
  },
);
