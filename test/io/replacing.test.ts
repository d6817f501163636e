import { spawnSync } from 'node:child_process';
import { chownSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { writeVectors } from '../../lib';
import { market, scratch, vectorsAt } from './support';

const { folder, file } = scratch();
const rekrylov = `"${process.execPath}" "${join(__dirname, '../../dist/cli/main.js')}"`;
const shell = (line, ...prefix) => {
  const [program, ...args] = [...prefix, 'sh', '-c', line];
  return spawnSync(program, args, { cwd: folder, encoding: 'utf8' });
};

describe.skipIf(process.platform !== 'linux')('output', () => {
  file('A.mtx', market('coordinate real general', '1 1 1', '1 1 2'));
  file('b.txt', '6\n');

  test.each(['/dev/stdout', '/proc/self/fd/1', 'x.mtx'])(
    'to %s > x.mtx is the solution alone',
    async (out) => {
      const { status, stderr } = shell(`${rekrylov} solve A.mtx --rhs b.txt --out ${out} > x.mtx`);
      expect([status, stderr]).toEqual([0, expect.stringContaining('converged')]);
      expect(await vectorsAt(file('x.mtx'))).toEqual([[expect.closeTo(3, 12)]]);
    },
  );

  test('to a dangling link makes the file that it names', async () => {
    mkdirSync(file('results'));
    symlinkSync('results/x.txt', file('latest.txt'));
    await writeVectors(file('latest.txt'), [1.5]);
    expect(lstatSync(file('latest.txt')).isSymbolicLink()).toBe(true);
    expect(readFileSync(file('results/x.txt'), 'utf8')).toBe('1.5\n');
  });

  test('to a loop of links is refused', async () => {
    symlinkSync('loop.txt', file('loop.txt'));
    await expect(writeVectors(file('loop.txt'), [1])).rejects.toMatchObject({ code: 'ERR_FILE_ACCESS' });
  });

  test.skipIf(process.getuid?.() !== 0)('keeps the owner of the file that it replaces', async () => {
    chownSync(file('owned.txt', 'old'), 1234, 4321);
    await writeVectors(file('owned.txt'), [1.5]);
    expect(statSync(file('owned.txt'))).toMatchObject({ uid: 1234, gid: 4321, size: 4 });
  });

  const bind = () => `mount --bind ${file('host.txt', 'a longer old content')} ${file('mounted.txt', '')}`;
  test.skipIf(shell(bind(), 'unshare', '-m').status !== 0)('reaches a file that is a bind mount', () => {
    const { status } = shell(`${bind()} && ${rekrylov} convert b.txt mounted.txt`, 'unshare', '-m');
    expect([status, readFileSync(file('host.txt'), 'utf8')]).toEqual([0, '6\n']);
    expect(readdirSync(folder).filter((name) => name.endsWith('.tmp'))).toEqual([]);
  });

  test('syncs the folder once the file has its name', async () => {
    const handle = await open(folder);
    const synced: unknown[] = [];
    const spy = vi.spyOn(Object.getPrototypeOf(handle), 'sync').mockImplementation(async function (
      this: typeof handle,
    ) {
      synced.push([(await this.stat()).ino, readdirSync(folder).includes('new.txt')]);
    });
    await writeVectors(file('new.txt'), [1]);
    spy.mockRestore();
    await handle.close();
    expect(synced).toEqual([[statSync(folder).ino, true]]);
  });
});
