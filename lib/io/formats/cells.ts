/** The numbers in the cells of a table, as spreadsheets and programs of any country write them. */
import { badFile, quoted, tooLarge } from '../failures';
import { parseDecimal } from '../decimal';

type Mark = '.' | ',';

const COMPLEX =
  /^\(?(?:(.*?[\d.,])\s*(?=[-+]))?(?:\+\s*(?=-))?([-+]?)\s*([\d.,]+(?:[ed][-+]?\d+)?)\s*(?:[ij]|im)\)?$/i;
/** Groups of three, parted by anything but the decimal mark that follows them. */
export const GROUPED = /^([-+]?\d{1,3}(?:([.,'’\u00a0\u202f\u2009 ])\d{3})(?:\2\d{3})*)((?!\2)[.,]\d*)?$/;
const MAYBE_THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/;
const NOT_FINITE = /^[-+]?(nan|inf|infinity)$/i;

/** Whether a cell was meant as a value, even a bad one, rather than as a heading. */
export function isMeantAsNumber(cell: string): boolean {
  if (NOT_FINITE.test(cell) || /^(n\/?a|null|none|#N\/A|#[A-Z/0]+[!?])$/i.test(cell)) return true;
  return /^[-+−–($€£－]*[.,]?\p{Nd}/u.test(cell) && !/\p{L}{3}/u.test(cell);
}

/** Reads the cells of one file, which must all use one decimal mark. */
export class CellReader {
  /** The imaginary part of the last cell, if it had one. */
  imaginary: number | undefined;
  /** The first cell whose comma could also part thousands, until another cell settles it. */
  private doubtful?: { place: string; cell: string };

  constructor(
    private readonly place: () => string,
    private mark: Mark | undefined,
    /** Semicolons between the cells are how spreadsheets make way for decimal commas. */
    private readonly commasAreDecimal: boolean,
  ) {}

  /** The value of a cell, or its real part. */
  read(cell: string): number {
    this.imaginary = undefined;
    const plain = this.mark === '.' ? parseDecimal(cell) : NaN;
    if (Number.isFinite(plain)) return plain;
    // Julia writes the exponent of a single-precision number with an f.
    const text = cell.replace(/[−–]/g, '-').replace(/(?<=\.\d{1,9})f(?=-?\d)/g, 'e');
    const parts = text.length < 200 && /[ijm]\)?$/i.test(text) ? COMPLEX.exec(text) : null;
    if (parts === null) return this.real(text, cell);
    this.imaginary = this.real(parts[2] + parts[3], cell);
    return this.real(parts[1] ?? '0', cell);
  }

  /** Call after the last cell. */
  finish(): void {
    if (this.doubtful === undefined || this.mark === ',') return;
    const { place, cell } = this.doubtful;
    throw badFile(
      place,
      `the comma in ${quoted(cell)} may be a decimal comma or part thousands; ${sayTheMark}`,
    );
  }

  private real(given: string, cell: string): number {
    let text = given;
    const [, whole, separator, fraction] = GROUPED.exec(text) ?? [];
    const isMark = separator === '.' || separator === ',';
    if (whole !== undefined && (!isMark || fraction !== undefined || whole.split(separator).length > 2)) {
      text = whole.replaceAll(separator, '') + (fraction ?? '');
      if (isMark) this.note(separator === '.' ? ',' : '.', cell);
    }
    const value = parseDecimal(text.replace(',', '.'));
    if (!Number.isFinite(value)) {
      if (NOT_FINITE.test(text))
        throw badFile(this.place(), `expected a finite number, found ${quoted(cell)}`, 'ERR_NON_FINITE');
      if (!Number.isNaN(value)) throw badFile(this.place(), tooLarge(cell));
      throw badFile(this.place(), `expected a number, found ${quoted(cell)}`);
    }
    if (this.mark === undefined && !this.commasAreDecimal && MAYBE_THOUSANDS.test(text)) {
      this.doubtful ??= { place: this.place(), cell };
    } else if (/[.,]/.test(text)) {
      this.note(text.includes(',') ? ',' : '.', cell);
    }
    return value;
  }

  private note(mark: Mark, cell: string): void {
    if ((this.mark ??= mark) === mark) return;
    const expected = this.mark === '.' ? 'points' : 'commas';
    throw badFile(
      this.place(),
      `found ${quoted(cell)} among numbers with decimal ${expected}; write them all one way, without thousands separators`,
    );
  }
}

export const sayTheMark =
  'say which decimal mark the file uses, with --decimal-mark . or --decimal-mark , (decimalMark)';
