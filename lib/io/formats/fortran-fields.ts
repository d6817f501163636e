/** Numbers laid out by a Fortran format such as (16I5) or (1P,4D20.12). */
import { badFile, quoted, tooLarge } from '../failures';
import type { Lines } from '../lines';
import { parseDecimal } from '../decimal';
import type { Numbers } from '../numbers';

export interface FieldFormat {
  readonly text: string;
  readonly perLine: number;
  readonly width: number;
  /** Under kP, an F field shows its value times 10ᵏ. An exponent makes up for it in the other fields. */
  readonly scale: number;
}

const FORMAT =
  /^\((?:([-+]?\d+)P,?)?(\d*)\(?(?:(\d*)X,)?(?:\d+P,?)?(I|F|E[SN]?|D|G)(\d+)(?:\.\d+(?:E\d+)?)?\)?\)$/;

export function parseFormat(place: string, text: string): FieldFormat {
  const [, scale = 0, repeat, gap, letter, digits] = FORMAT.exec(text.toUpperCase().replace(/\s/g, '')) ?? [];
  const width = Number(digits) + (gap === undefined ? 0 : Number(gap || 1));
  if (!(width > 0))
    throw badFile(place, `expected a Fortran format such as (16I5) or (4E20.12), found ${quoted(text)}`);
  return { text, perLine: Number(repeat || 1), width, scale: letter === 'F' ? Number(scale) : 0 };
}

/**
 * Full fields touch, so only their width parts them. But some writers, SciPy among them, keep to another width
 * than they declare. So blanks part the fields wherever that gives numbers that fit.
 */
function parseLine(lines: Lines, line: string, format: FieldFormat): number[] {
  const { perLine, width } = format;
  const words = line.trim().split(/\s+/);
  const numbers = words.map(parseDecimal);
  const fits = (word: string, at: number): boolean =>
    Number.isFinite(numbers[at]) && (word.length <= width || word.includes('.'));
  if (words.length <= perLine && words.every(fits)) return numbers;

  const used = line.slice(0, perLine * width).trimEnd();
  return Array.from({ length: Math.ceil(used.length / width) }, (_, at) => {
    const field = used.slice(at * width, (at + 1) * width).trim();
    const value = parseDecimal(field.replace(/([ED]) (?=\d)/i, '$1+'));
    if (Number.isFinite(value)) return value;
    if (!Number.isNaN(value)) throw lines.error(tooLarge(field));
    throw lines.error(`expected a number in the format ${format.text}, found ${quoted(field)}`);
  });
}

/** The numbers of a section, which starts on a new line and holds `what`. `convert` may throw. */
export function fieldsOf(
  lines: Lines,
  format: FieldFormat,
  what: string,
  convert = (value: number) => value,
): Numbers {
  let pending: number[] = [];
  let used = 0;
  return async (count) => {
    const numbers = new Float64Array(count);
    for (let at = 0; at < count; at++) {
      while (used === pending.length) {
        const line = await lines.next();
        if (line === undefined) throw lines.error(`ends in the middle of ${what}`);
        [pending, used] = [parseLine(lines, line, format), 0];
      }
      numbers[at] = convert(pending[used++] / 10 ** format.scale);
    }
    return numbers;
  };
}
