/** The collection: small public systems and sequences, each a folder in the format of the applications. */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isSelected, type Settings } from '../harness/section';

/** None without the data. */
export function collectionFolders(settings: Settings): string[] {
  const parent = settings.data && join(settings.data, 'collection');
  if (!parent || !existsSync(parent)) return [];
  return readdirSync(parent)
    .filter((name) => isSelected(name, settings) && existsSync(join(parent, name, 'steps.json')))
    .sort()
    .map((name) => join(parent, name));
}
