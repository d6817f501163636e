import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';

const root = join(__dirname, '..');
const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
];
const read = (path) => readFileSync(path, 'utf8');

const anchorsOf = (path) =>
  Array.from(read(path).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, '')
      .replaceAll(' ', '-'),
  );

it.each(pages.filter((page) => page.endsWith('.md')))('every link of %s leads somewhere', (page) => {
  const path = join(root, page);
  const broken = Array.from(read(path).matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g)).filter(
    ([, file, anchor]) => {
      const target = file ? join(dirname(path), file) : path;
      return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

it("the paper's table names functions that exist", () => {
  const places = [...read(join(root, 'docs/paper.md')).matchAll(/`(#?\w+)` in \[.*?\]\((.*?)\)/g)];
  expect(places.length).toBeGreaterThan(10);
  for (const [, name, file] of places) expect(read(join(root, 'docs', file)), file).toContain(` ${name}(`);
});
