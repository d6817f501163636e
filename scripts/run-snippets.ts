// Runs the js and sh blocks of README.md and docs/, and the examples, as a user would meet them.
// The js blocks that stand alone are also type-checked, as strict TypeScript.
// Usage: npm run test:docs [-- FILE…]
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, delimiter, join, relative, resolve } from 'node:path';
import { filesAt, root } from './common.mjs';

const TIME_LIMIT_MS = 120_000;

const examples = ['neumann.ts', 'time-stepping.ts', 'newton.ts', 'deblurring.ts', 'finite-elements.js'].map(
  (name) => `examples/${name}`,
);

interface Snippet {
  language: string;
  code: string;
  line: number;
}

/** Every fenced block is matched, so that a fence quoted inside another is not taken for one. */
function snippetsOf(page: string): Snippet[] {
  const blocks = page.matchAll(/^( *)(`{3,})(\w*).*\n([^]*?)^ *\2 *$/gm);
  return Array.from(blocks, ({ 1: indent, 3: language, 4: code, index }) => ({
    language,
    code: code.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
    line: page.slice(0, index).split('\n').length,
  })).filter(({ language }) => language === 'js' || language === 'sh');
}

/** A project that has rekrylov installed. */
function makeProject(): string {
  const project = mkdtempSync(join(tmpdir(), 'rekrylov-docs-'));
  mkdirSync(join(project, 'node_modules/.bin'), { recursive: true });
  symlinkSync(root, join(project, 'node_modules/rekrylov'));
  symlinkSync(join(root, 'dist/cli/main.js'), join(project, 'node_modules/.bin/rekrylov'));
  return project;
}

const project = makeProject();
const env = { ...process.env, PATH: `${join(project, 'node_modules/.bin')}${delimiter}${process.env.PATH}` };

function check(label: string, [command, ...args]: string[], cwd: string): void {
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd,
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: TIME_LIMIT_MS,
  });
  console.log(`${status === 0 ? 'ok    ' : 'FAILED'} ${label} (${Math.round(performance.now() - start)} ms)`);
  if (status === 0) return;
  console.log([stdout, stderr, error?.message].filter(Boolean).join('\n'));
  process.exitCode = 1;
}

const typed: string[] = [];

/** With `import` for each `require` and `as const` for each name in quotes, on the lines that the block has in its page. */
function writeTyped(file: string, code: string, line: number): void {
  const imports = code
    .replace(/(?<!require\()'[\w-]+'(?![:\w])/g, '($& as const)')
    .replace(/^const (.*) = require\((.*)\);/gm, 'import $1 from $2;');
  writeFileSync(file, `${'\n'.repeat(line)}${imports}`);
  typed.push(file);
}

function checkTypes(): void {
  const compilerOptions = {
    ...{ strict: true, noEmit: true, skipLibCheck: true, allowJs: true, module: 'node16', target: 'es2022' },
    ...{ types: ['node'], typeRoots: [join(root, 'node_modules/@types')] },
  };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: typed }));
  check('types', [process.execPath, join(root, 'node_modules/typescript/bin/tsc')], project);
}

/** The blocks of a page run in order in one empty folder, so that one may use the files of another. */
function runPage(path: string): void {
  const folder = mkdtempSync(join(project, 'page-'));
  for (const { language, code, line } of snippetsOf(readFileSync(path, 'utf8'))) {
    const label = `${relative(root, path)}:${line}`;
    // A block that opens with `// NAME.js` is a module for the later ones.
    const module = /^\/\/ ([\w-]+\.js)\n/.exec(code)?.[1];
    if (language === 'js' && !module && !code.includes("require('./"))
      writeTyped(join(folder, `${basename(path)}.${line}.mts`), code, line);
    if (module) {
      writeFileSync(join(folder, module), code);
    } else if (language === 'sh') {
      check(label, ['bash', '-euo', 'pipefail', '-c', code], folder);
    } else {
      // The padding gives a stack trace the page's line numbers. A block that never settles fails.
      const script = join(folder, 'snippet.cjs');
      const wrapped = `(async () => {${'\n'.repeat(line)}${code}})()`;
      writeFileSync(script, `process.exitCode = 13; ${wrapped}.then(() => (process.exitCode = 0));\n`);
      check(label, [process.execPath, script], folder);
    }
  }
}

const given = process.argv.slice(2).map((path) => resolve(path));
for (const path of given.length > 0 ? given : ['README.md', 'docs', ...examples].flatMap(filesAt)) {
  if (path.endsWith('.md')) runPage(path);
  else if (/\.[jt]s$/.test(path))
    check(relative(root, path), [process.execPath, '--import', 'tsx', path], root);
}
if (typed.length > 0) checkTypes();
rmSync(project, { recursive: true });
