// Editing the symbols of static libraries.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Renames symbols in one member of a library, in place.
 * @param {string} tools the prefix of ar and objcopy
 * @param {string} library
 * @param {string} member
 * @param {Record<string, string>} names
 * @returns {void}
 */
export function renameSymbols(tools, library, member, names) {
  const cwd = mkdtempSync(join(tmpdir(), 'rekrylov-'));
  execFileSync(`${tools}ar`, ['x', library, member], { cwd });
  // One at a time, since objcopy refuses to give two symbols one name.
  for (const [from, to] of Object.entries(names))
    execFileSync(`${tools}objcopy`, [`--redefine-sym=${from}=${to}`, member], { cwd });
  execFileSync(`${tools}ar`, ['rs', library, member], { cwd });
  rmSync(cwd, { recursive: true });
}
