/** Drivers as plain JavaScript. A TypeScript loader would add its start-up and its heap to what is measured. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ModuleKind, ScriptTarget, transpile } from 'typescript';

/** What the drivers import from bench/. */
const SHARED = ['applications/combinations', 'drivers/driver', 'harness/internals'];

const written = new Set<string>();

/** In build/, which is as deep as bench/. */
const pathOf = (name: string): string => join(__dirname, '../../build', `${name}.js`);

/** The path of the program, for a name such as 'ranks/driver'. */
export function transpiled(driver: string): string {
  for (const name of [driver, ...SHARED].filter((each) => !written.has(each))) {
    const source = readFileSync(join(__dirname, '..', `${name}.ts`), 'utf8');
    mkdirSync(dirname(pathOf(name)), { recursive: true });
    writeFileSync(
      pathOf(name),
      transpile(source, { module: ModuleKind.CommonJS, target: ScriptTarget.ES2022 }),
    );
    written.add(name);
  }
  return pathOf(driver);
}
