/** The errors in lines of indices and numbers, which Matrix Market and hypre write alike. */
import type { RekrylovError } from '../../errors';
import { countNewlines, type LineLayout, type TextFault } from '../entries';
import { badFile, quoted, tooLarge } from '../failures';
import type { LineBlock, Lines } from '../lines';

/**
 * @param format its name, for advice
 * @param ifTooHigh advice for an index that is past the size
 */
export function explainFault(
  layout: LineLayout & { readonly count?: number },
  lines: Lines,
  block: LineBlock,
  fault: TextFault,
  format: string,
  ifTooHigh = '',
): RekrylovError {
  const { text, firstLine } = block;
  const place = lines.place(firstLine + countNewlines(text.subarray(0, fault.offset)));
  const token = /^[^ \t\r\n]*/.exec(text.toString('utf8', fault.offset, fault.offset + 200))![0];
  const found = quoted(token);
  const fields = [
    ...['row', 'column'].slice(0, layout.indices),
    ...[[], ['value'], ['real part', 'imaginary part']][layout.values],
  ];
  const commas = token.includes(',') ? `; ${format} has decimal points, and spaces between fields` : '';
  switch (fault.kind) {
    case 'bad-index': {
      const { base } = layout;
      const last = base - 1 + (fault.field === 0 ? layout.rows : layout.cols);
      const hint =
        Number(token) > last ? ifTooHigh : token === '0' ? `; ${format} counts from ${base}` : commas;
      return badFile(
        place,
        `expected a ${fields[fault.field]} from ${base} to ${last}, found ${found}${hint}`,
      );
    }
    case 'bad-number':
      return badFile(place, `expected a number, found ${found}${commas}`);
    case 'not-finite':
      return badFile(place, `expected a finite number, found ${found}`, 'ERR_NON_FINITE');
    case 'overflow':
      return badFile(place, tooLarge(token));
    case 'too-few-fields':
      return badFile(place, `expected ${fields.join(', ')}, but the ${fields[fault.field]} is missing`);
    case 'too-many-fields':
      return badFile(place, `expected only ${fields.join(', ')}, as the header says, but ${found} follows`);
    case 'too-many-entries':
      return badFile(place, `holds more than the ${layout.count} entries that it declares`);
  }
}
