/** `*` and `?` in the names of files, which the shells of Windows leave to the program. */
import { isAbsolute, normalize } from 'node:path';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- only Windows needs it
const glob = (): typeof import('tinyglobby') => require('tinyglobby');

function matches(path: string): string[] {
  const { escapePath, globSync } = glob();
  const pattern = path.replaceAll('\\', '/').replace(/[^*?]+/g, escapePath);
  const options = { absolute: isAbsolute(path), caseSensitiveMatch: false, expandDirectories: false };
  return globSync(pattern, options).sort().map(normalize);
}

/** On Windows, puts the files that match in the place of each pattern. One that matches nothing stays. */
export function expandWildcards(paths: readonly string[], platform = process.platform): string[] {
  return paths.flatMap((path) => {
    const found = platform === 'win32' && /[*?]/.test(path) ? matches(path) : [];
    return found.length > 0 ? found : [path];
  });
}
