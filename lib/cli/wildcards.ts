/** `*` and `?` in the names of files, which the shells of Windows leave to the program. */
import { existsSync, readdirSync } from 'node:fs';
import { parse, sep } from 'node:path';

const WILDCARD = /[*?]/;

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder || '.').sort();
  } catch {
    return [];
  }
}

/** The paths that continue `folder` by `parts`. As in a Unix shell, a wildcard matches no leading dot. */
function matches(folder: string, [part, ...rest]: readonly string[]): string[] {
  const source = part
    .replace(/[$()+.[\\\]^{|}]/g, '\\$&')
    .replace(/\*+/g, '.*')
    .replaceAll('?', '.');
  const pattern = new RegExp(`^${part.startsWith('.') ? '' : '(?!\\.)'}${source}$`, 'isu');
  const names = WILDCARD.test(part) ? namesIn(folder).filter((name) => pattern.test(name)) : [part];
  const paths = names.map((name) => folder + name);
  return rest.length === 0 ? paths.filter(existsSync) : paths.flatMap((path) => matches(path + sep, rest));
}

/** On Windows, puts the files that match in the place of each pattern. One that matches nothing stays. */
export function expandWildcards(paths: readonly string[], platform = process.platform): string[] {
  return paths.flatMap((path) => {
    const { root } = parse(path);
    const rest = path.slice(root.length);
    const found = platform === 'win32' && WILDCARD.test(rest) ? matches(root, rest.split(/[\\/]/)) : [];
    return found.length > 0 ? found : [path];
  });
}
