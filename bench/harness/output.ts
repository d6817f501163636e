/** A run as text, and its place in docs/benchmarks.md. */
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { progress, type Cell, isSpread, type Table } from './section';

function formatNumber(value: number): string {
  if (Number.isInteger(value) || Math.abs(value) >= 100) return Math.round(value).toLocaleString('en-US');
  return value.toPrecision(3);
}

export function formatCell(cell: Cell): string {
  if (!isSpread(cell)) return typeof cell === 'number' ? formatNumber(cell) : (cell ?? '–');
  const halfRange = (50 * (cell.max - cell.min)) / cell.median;
  return formatNumber(cell.median) + (cell.count > 1 && cell.median > 0 ? ` ±${Math.round(halfRange)}%` : '');
}

/** A Markdown table whose columns line up, so that it reads well in a terminal too. */
export function toMarkdown({ columns, rows }: Pick<Table, 'columns' | 'rows'>): string {
  const text = [columns, ...rows.map((row) => row.map((cell) => formatCell(cell).replaceAll('|', '\\|')))];
  const layout = columns.map((_, at) => ({
    width: Math.max(3, ...text.map((row) => row[at].length)),
    isNumeric: rows.some((row) => typeof row[at] === 'number' || isSpread(row[at])),
  }));
  const [head, ...body] = text.map((row) =>
    layout.map(({ width, isNumeric }, at) => (isNumeric ? row[at].padStart(width) : row[at].padEnd(width))),
  );
  const rule = layout.map(({ width, isNumeric }) => (isNumeric ? ':' : '').padStart(width, '-'));
  return [head, rule, ...body].map((row) => `| ${row.join(' | ')} |`).join('\n');
}

export const docs = join(__dirname, '..', '..', 'docs');

export function writeInto(folder: string, name: string, content: string): void {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, name), content);
  progress(`wrote ${join(folder, name)}`);
}

/** Puts each table between the comments `table ID` and `end`, in whichever page has them. */
export async function updateDocs(tables: Table[]): Promise<void> {
  const pages = [...readdirSync(docs).filter((name) => name.endsWith('.md')), '../README.md'];
  // A plot may stand alone.
  const unplaced = new Set(tables.filter(({ plot }) => !plot));
  for (const name of pages) {
    const path = join(docs, name);
    const before = readFileSync(path, 'utf8');
    const page = before.replace(/(<!-- table (\S+) -->)[^]*?(<!-- end -->)/g, (old, begin, id, end) => {
      const table = tables.find((candidate) => candidate.id === id);
      if (table === undefined) return old;
      unplaced.delete(table);
      return `${begin}\n\n${toMarkdown(table)}\n\n${end}`;
    });
    if (page !== before)
      writeInto(docs, name, await format(page, { ...(await resolveConfig(path)), filepath: path }));
  }
  for (const { id } of unplaced) progress(`docs/ has no place for the table ${id}`);
}
