import { join } from 'node:path';
import { ESLint } from 'eslint';
import { expect, it } from 'vitest';

const root = join(__dirname, '..');
const eslint = new ESLint({ cwd: root });

it.each([
  ['engine', '../auto/policy', false],
  ['auto', '../engine/plan', true],
  ['auto', '../linalg/vectors', false],
  ['checkpoint', '../api/options', false],
  ['methods', '../preconditioners', false],
  ['preconditioners/amg', '../../engine/state', false],
  ['framework', '../system/addon', false],
  ['framework', '../linalg/space', true],
  ['linalg', '../index', false],
])('may lib/%s import %s? %s', async (folder, target, isAllowed) => {
  const filePath = join(root, 'lib', folder, 'new.ts');
  const [{ messages }] = await eslint.lintText(`export type { T } from '${target}';\n`, { filePath });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(isAllowed ? [] : ['no-restricted-imports']);
});
