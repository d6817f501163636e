/** What separates the cells of a table, and splitting its lines. */
import { badFile, quoted } from '../failures';
import type { Lines } from '../lines';
import type { Selection, Separator } from '../options';
import { GROUPED, sayTheMark } from './cells';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use, and Jest refuses import()
const csv = (): typeof import('csv-parse/sync') => require('csv-parse/sync');

export interface Line {
  readonly number: number;
  readonly text: string;
}

/** The unit separator of ASCII stands for none: no number holds it. */
const DELIMITERS = { comma: ',', semicolon: ';', tab: '\t', bar: '|', space: ' ', none: '\x1f' } as const;

/** The cells of each text, or undefined unless each has its quotes in pairs. Cells keep them if `keepsQuotes`. */
export function splitTexts(
  texts: readonly string[],
  separator: Separator,
  keepsQuotes = false,
): string[][] | undefined {
  const tidy = separator === 'space' ? texts.map((text) => text.trim().replace(/[ \t]+/g, ' ')) : texts;
  try {
    const cells = csv().parse(tidy.join('\n'), {
      delimiter: DELIMITERS[separator],
      record_delimiter: '\n',
      trim: true,
      relax_column_count: true,
      relax_quotes: true,
      cast: keepsQuotes && ((cell, { quoting }) => (quoting ? `"${cell}"` : cell)),
    });
    return cells.length === texts.length ? cells : undefined;
  } catch {
    return undefined;
  }
}

/** The same, with an error that names the line. */
export function splitLines(
  lines: Lines,
  rows: readonly Line[],
  separator: Separator,
  keepsQuotes = false,
): string[][] {
  const cells = splitTexts(
    rows.map(({ text }) => text),
    separator,
    keepsQuotes,
  );
  if (cells) return cells;
  const { number, text } = rows.find((row) => !splitTexts([row.text], separator)) ?? rows[0];
  throw badFile(lines.place(number), `a quote does not end its cell in ${quoted(text.trim())}`);
}

/** Both one number with a decimal comma, and two whole numbers. */
const ONE_OR_TWO = /^\s*[-+]?\d+,\d+(e[-+]?\d+)?\s*$/i;

/** Whether a line of several cells is also one number. */
export const isDoubtful = (text: string): boolean => ONE_OR_TWO.test(text) || GROUPED.test(text.trim());

/** A number that is too small to have thousands. */
const UNGROUPED = /^[-+]?\d{0,3}([.,]\d*)?$/;

/** Joins the cells of a line wherever its commas or spaces can separate thousands. */
const regrouped = (text: string): string =>
  text.replace(/(?<![\d.])\d{1,3}(?:[, ]\d{3})+(?!\d)/g, (number) => number.replace(/[, ]/g, ''));

/** Refuses lines that are also numbers with grouped thousands: one on each, or one under each name of the heading. */
function expectUngrouped(
  lines: Lines,
  sample: readonly Line[],
  heading: string | undefined,
  separator: 'comma' | 'space',
): void {
  const widthOf = (text: string): number | undefined => splitTexts([text], separator)?.[0].length;
  const isOneNumber = ({ text }: Line): boolean => GROUPED.test(text.trim()) || UNGROUPED.test(text.trim());
  const doubtful = sample.find(
    ({ text }) =>
      text.trim().includes(DELIMITERS[separator]) && (GROUPED.test(text.trim()) || regrouped(text) !== text),
  );
  if (doubtful === undefined) return;
  const [names, cells] = [heading === undefined ? undefined : widthOf(heading), widthOf(doubtful.text)];
  // The words of a title do not count the columns, but names between commas do.
  if (names === cells && separator === 'comma') return;
  const text = quoted(doubtful.text.trim());
  const remedy = `say --separator ${separator} (separator) for the columns`;
  if (sample.every(isOneNumber)) {
    const problem = `${text} may be ${cells} numbers, or one with its thousands grouped; ${remedy}, or --separator none`;
    throw badFile(lines.place(doubtful.number), problem);
  }
  if (names === cells || !sample.every((line) => widthOf(regrouped(line.text)) === names)) return;
  const problem = `${text} may be ${cells} numbers, or ${names} with their thousands grouped; ${remedy}, or save it without grouping`;
  throw badFile(lines.place(doubtful.number), problem);
}

/** The separator that the first lines of values show, below the last line of the heading. */
export function chooseSeparator(
  lines: Lines,
  sample: readonly Line[],
  heading: string | undefined,
  { separator, decimalMark: mark }: Selection,
): Separator {
  if (separator !== undefined) return separator;
  const texts = sample.map(({ text }) => text.replace(/"[^"]*"/g, '0.0').trim());
  const has = (pattern: RegExp): boolean => texts.some((text) => pattern.test(text));
  if (has(/;/)) return 'semicolon';
  if (has(/\|/)) return 'bar';
  if (has(/[^,\s] *\t\s*[^,\s]/)) return 'tab';
  const hasSpaces = !has(/,/) || mark === ',' || has(/\d +[-+]?\d+,\d|\d,\d+ +[-+]?\d/);
  if (hasSpaces || !texts.every((text) => ONE_OR_TWO.test(text) || /^[-+]?\d+(e[-+]?\d+)?$/i.test(text))) {
    expectUngrouped(lines, sample, heading, hasSpaces ? 'space' : 'comma');
    return hasSpaces ? 'space' : 'comma';
  }
  // A heading shows how many columns there are; and no second column is missing at times, or starts with 0.
  if (mark === '.' || (heading !== undefined && splitTexts([heading], 'comma')?.[0].length === 2))
    return 'comma';
  if (has(/^[^,]*$|,0\d/)) return 'space';
  const [{ number, text }] = sample;
  throw badFile(
    lines.place(number),
    `${quoted(text.trim())} may be two whole numbers or one with a decimal comma; ${sayTheMark}`,
  );
}
