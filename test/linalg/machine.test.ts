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
