/** Node's cache of compiled JavaScript, which it has from version 22.8. */
import Module from 'node:module';

const node: {
  readonly name: string;
  enableCompileCache?(): unknown;
  getCompileCacheDir?(): string | undefined;
} = Module;

/** For the command line only: the library leaves this choice to its host. */
export function enableCompileCache(): void {
  node.enableCompileCache?.();
}

/** The variables that make a worker use a cache too, if this thread does. */
export function compileCacheVariables(): Record<string, string> {
  const folder = node.getCompileCacheDir?.();
  return folder && !process.env.NODE_COMPILE_CACHE ? { NODE_COMPILE_CACHE: folder } : {};
}
