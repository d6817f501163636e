/** FILE.mat:NAME names a variable of a MATLAB file. */
import { existsSync } from 'node:fs';

const WITH_VARIABLE = /^(.+\.mat(?:\.gz)?):([a-z][\w.(){}]*)$/is;

/** A file whose own name has such an ending goes first. */
export function splitVariable(path: string): { file: string; variable?: string } {
  const [, file, variable] = WITH_VARIABLE.exec(path) ?? [];
  return file === undefined || existsSync(path) ? { file: path } : { file, variable };
}
