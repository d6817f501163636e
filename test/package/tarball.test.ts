import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { itWorksIn, Project, root } from './project';

const project = new Project();
const prebuild = `prebuilds/${process.platform}-${process.arch}/rekrylov.node`;
const addon = join(project.installed, prebuild);

beforeAll(() => project.install('--ignore-scripts', project.pack()));
afterAll(() => project.remove());

describe('the tarball, installed with --ignore-scripts', () => {
  itWorksIn(project);

  it('holds the licences and no binary but the prebuilds, and has no install script', () => {
    const files = readdirSync(project.installed, { recursive: true, encoding: 'utf8' });
    expect(files).toEqual(expect.arrayContaining(['LICENSE', 'THIRD_PARTY_NOTICES.md']));
    const built = readdirSync(join(root, 'prebuilds')).map((name) => `prebuilds/${name}/rekrylov.node`);
    expect(built).toContain(prebuild);
    expect(files.filter((file) => /\.(node|so|a|o)$/.test(file)).sort()).toEqual(built.sort());
    const { scripts } = JSON.parse(readFileSync(join(project.installed, 'package.json'), 'utf8'));
    expect(Object.keys(scripts).filter((name) => /^(pre|post)?install$/.test(name))).toEqual([]);
  });

  it('holds every file that its pages link to', () => {
    const pages = readdirSync(project.installed, { recursive: true, encoding: 'utf8' }).filter(
      (file) => file.endsWith('.md') && !file.startsWith('node_modules'),
    );
    expect(pages).toContain('docs/clients.md');
    const broken = pages.flatMap((page) =>
      Array.from(readFileSync(join(project.installed, page), 'utf8').matchAll(/\]\((?!https?:)([^)#\s]+)/g))
        .filter(([, target]) => !existsSync(join(project.installed, dirname(page), target)))
        .map(([, target]) => `${page}: ${target}`),
    );
    expect(broken).toEqual([]);
  });

  it('finds the library for HDF5, which a worker loads', () => {
    project.write('cut.mat', `${'MATLAB 7.3 MAT-file'.padEnd(124)}\0\x02IM`);
    expect(project.run('rekrylov', 'info', 'cut.mat').stderr).toMatch(
      /damaged or cut short \(HDF5: .*signature/,
    );
  });

  it.runIf(process.platform === 'linux')("loads no library but the C library's, so no system BLAS", () => {
    const loaded = project.evaluate(
      'libraries.cjs',
      `const mapped = () => new Set(require('node:fs').readFileSync('/proc/self/maps', 'utf8').match(/[^/]+\\.so.*/g));
       const before = mapped();
       const { gallery, solveSync } = require('rekrylov');
       solveSync(gallery.neumann(20), gallery.randomVector(400), { method: 'gcrodr', restart: 10 });
       console.log(JSON.stringify({ before: [...before], added: [...mapped()].filter((name) => !before.has(name)) }));`,
    );
    expect(loaded).toEqual({
      before: expect.arrayContaining([expect.stringMatching(/^libc[.-]/)]),
      added: [],
    });
  });
});

describe.each([
  ['missing', () => undefined, /is missing/],
  ['broken', () => writeFileSync(addon, 'not a library'), /could not be loaded/],
])('a %s addon', (_, spoil, cause) => {
  beforeEach(() => {
    renameSync(addon, `${addon}.saved`);
    spoil();
  });
  afterEach(() => {
    rmSync(addon, { force: true });
    renameSync(`${addon}.saved`, addon);
  });

  it('makes require throw an error with the cause and the remedy', () => {
    const { code, message } = project.evaluate(
      'failure.cjs',
      `try { require('rekrylov') } catch ({ code, message }) { console.log(JSON.stringify({ code, message })) }`,
    ) as Record<string, string>;
    expect(code).toBe('ERR_ADDON');
    expect(message).toMatch(cause);
    expect(message).toMatch(`addon for ${process.platform}-${process.arch} `);
    expect(message).toMatch(/This copy has (no )?prebuilds.*npm run setup/);
  });

  it('makes the command say so in one line', () => {
    const { status, stderr } = project.run('rekrylov', 'info', 'A.mtx');
    expect(status).toBe(2);
    expect(stderr.trim().split('\n')).toEqual([expect.stringMatching(cause)]);
  });
});
