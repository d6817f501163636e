// What a user of strict TypeScript can write without a cast, checked against the declarations in dist/.
import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

it('the types follow the arguments', () => {
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    types: [],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Node16,
  };
  const program = ts.createProgram([join(__dirname, 'support/typed-use.mts')], options);
  const problems = ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => {
    return `line ${file?.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`;
  });
  expect(problems).toEqual([]);
}, 60_000);
