/** `rekrylov info`. */
import { displayName } from '../io/open';
import type { ReadOptions } from '../io/options';
import { readMatrixRows, type MatrixRows } from '../io/read';
import { formatBytes } from '../system/memory';
import { readSolverOptions } from '../api/options';
import { type Preview, previewChoice } from '../auto/preview';
import { type MatrixSummary, summariseMatrix } from './matrix-summary';
import { readOptionsOf } from './flags';
import { counted, grouped, note, printable } from './terminal';
import { triangleWarning } from './triangle';

type Line = [label: string, text: string];

const short = (value: number): string => (value === 0 ? '0' : value.toExponential(2));

function sizeLines({ format, rows, cols, isComplex, data }: MatrixRows): Line[] {
  const nnz = data.colIdx.length;
  const bytes = data.rowPtr.byteLength + data.colIdx.byteLength + data.values.byteLength;
  return [
    ['format', format],
    ['size', `${grouped(rows)} × ${grouped(cols)}, ${isComplex ? 'complex' : 'real'}`],
    [
      'entries',
      `${grouped(nnz)}, ${(nnz / (rows || 1)).toFixed(1)} per row, ${formatBytes(bytes)} in memory`,
    ],
  ];
}

function squareLines(
  rows: number,
  summary: MatrixSummary,
  { method, preconditioner, reason }: Preview,
): Line[] {
  const { symmetry, asymmetry, symmetricPattern, bandwidth, emptyRows, diagonal } = summary;
  const isRounded = (symmetry === 'symmetric' || symmetry === 'hermitian') && asymmetry > 0;
  const nonsymmetric = `nonsymmetric${symmetricPattern ? ', with a symmetric pattern' : ''}`;
  const signs = (['positive', 'negative', 'zero'] as const)
    .filter((sign) => diagonal[sign] > 0)
    .map((sign) => `${diagonal[sign] === rows ? 'all' : grouped(diagonal[sign])} ${sign}`);
  const lines: Line[] = [
    [
      'symmetry',
      symmetry === 'general'
        ? nonsymmetric
        : symmetry + (isRounded ? `, to within ${asymmetry.toExponential(0)}` : ''),
    ],
    ['bandwidth', grouped(bandwidth)],
    ['diagonal', [...signs, `modulus ${short(diagonal.smallest)} to ${short(diagonal.largest)}`].join(', ')],
    ['dominant', `${grouped(diagonal.dominantRows)} of ${counted(rows, 'row')}`],
    ['auto', `method ${method}, preconditioner ${preconditioner}`],
    ['because', reason],
  ];
  return emptyRows > 0 ? [...lines, ['singular', `${counted(emptyRows, 'row')} of zeros`]] : lines;
}

export async function info(paths: readonly string[], flags: ReadOptions & { json?: boolean }): Promise<void> {
  const options = readOptionsOf(flags);
  for (const path of paths) {
    const onNote = (text: string): void => note(`${displayName(path)}: ${text}`);
    const matrix = await readMatrixRows(path, { ...options, onNote });
    const warning = options.symmetric === false ? undefined : triangleWarning(matrix);
    if (warning !== undefined) onNote(warning);
    const { format, rows, cols, isComplex, data } = matrix;
    const square =
      rows === cols && rows > 0
        ? { summary: summariseMatrix(data), auto: previewChoice(data, readSolverOptions().settings) }
        : undefined;
    if (flags.json) {
      const facts = { file: path, format, rows, cols, nnz: data.colIdx.length, isComplex };
      process.stdout.write(`${JSON.stringify({ ...facts, ...square?.summary, auto: square?.auto })}\n`);
      continue;
    }
    const lines = [...sizeLines(matrix), ...(square ? squareLines(rows, square.summary, square.auto) : [])];
    const body = lines.map(([label, text]) => `  ${label.padEnd(11)}${printable(text)}\n`);
    process.stdout.write(`${printable(displayName(path))}\n${body.join('')}`);
  }
}
