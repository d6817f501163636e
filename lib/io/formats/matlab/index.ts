/** MATLAB's .mat files. */
import { badFile } from '../../failures';
import type { Input } from '../../input';
import type { Request } from '../../options';
import { withRandomAccess } from '../../seekable';
import type { Stored } from '../../stored';
import { isLevel4, level4Variables } from './level4';
import { HEADER_BYTES, level5Variables } from './level5';
import { storedVariable } from './variables';
import { Version73 } from './version73';

/** After a text, the header ends with the version and 'MI', each as a 16-bit integer of the writer's byte order. */
const ENDINGS: Record<string, 'LE' | 'BE' | 'HDF5' | undefined> = {
  '0001494d': 'LE',
  '01004d49': 'BE',
  '0002494d': 'HDF5',
  '02004d49': 'HDF5',
};

const endingOf = (start: Buffer): (typeof ENDINGS)[string] =>
  start.subarray(0, 4).includes(0)
    ? undefined
    : ENDINGS[start.toString('hex', HEADER_BYTES - 4, HEADER_BYTES)];

export const isMat = (start: Buffer): boolean => endingOf(start) !== undefined || isLevel4(start);

export async function* readMat(input: Input, request: Request): AsyncGenerator<Stored> {
  const { name, file } = input;
  const ending = endingOf(await input.peek(HEADER_BYTES));
  if (ending !== 'HDF5') {
    return yield* withRandomAccess(input, async function* (source) {
      const variables = ending ? level5Variables(source, ending, request.variable) : level4Variables(source);
      yield await storedVariable(name, ending ? 'level 5' : 'level 4', variables, request);
    });
  }
  if (!file)
    throw badFile(
      name,
      'is a .mat file of version 7.3, which cannot be read from a pipe or an archive; unpack it',
    );
  const contents = new Version73(name, (await file.stat()).size);
  try {
    yield await storedVariable(name, 'version 7.3', contents.variables(), request);
  } finally {
    await contents.close();
  }
}
