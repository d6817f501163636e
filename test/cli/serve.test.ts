// The protocol of `rekrylov serve`, byte by byte. test/package/clients.test.ts has the clients.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratch } from '../io/support';
import { commandIn } from './support';

const { piping } = commandIn(scratch().folder);

function message(head, arrays = [], declared?) {
  const text = Buffer.from(typeof head === 'string' ? head : JSON.stringify(head));
  const data = Buffer.concat(arrays.map((array) => Buffer.from(array.buffer)));
  const prefix = Buffer.concat([Buffer.from('RKV\x01')], 16);
  prefix.writeUInt32LE(text.length, 4);
  prefix.writeBigUInt64LE(BigInt(declared ?? data.length), 8);
  return Buffer.concat([prefix, text, data]);
}

function* answersIn(bytes) {
  for (let at = 0; at < bytes.length;) {
    const dataAt = at + 16 + bytes.readUInt32LE(at + 4);
    const head = JSON.parse(bytes.toString('utf8', at + 16, dataAt));
    at = dataAt + Number(bytes.readBigUInt64LE(at + 8));
    yield { ...head, data: [...new Float64Array(Uint8Array.from(bytes.subarray(dataAt, at)).buffer)] };
  }
}

function served(...messages) {
  const { status, bytes } = piping(Buffer.concat(messages), 'serve');
  return { status, answers: [...answersIn(bytes)] };
}

const [i4, f8] = ['i4', 'f8'].map((array) => (length) => ({ array, length }));
const OPEN = message({ op: 'open' });
const ABORT = message('');
const SOLVE = {
  op: 'solve',
  solver: 1,
  A: { slot: 0, rows: 2, cols: 2, rowPtr: i4(3), colIdx: i4(2), values: f8(2) },
  b: f8(2),
};
const ARRAYS = [Int32Array.of(0, 1, 2), Int32Array.of(0, 1), Float64Array.of(2, 4), Float64Array.of(2, 8)];

test('a pattern is sent once, and each solver has its own', () => {
  const again = (solver) =>
    message({ ...SOLVE, solver, A: { slot: 0, values: f8(2) } }, [Float64Array.of(1, 2), ARRAYS[3]]);
  const { status, answers } = served(OPEN, ABORT, OPEN, message(SOLVE, ARRAYS), again(1), again(2));
  expect(status).toBe(0);
  expect(answers).toMatchObject([
    { solver: 1 },
    { solver: 2 },
    { results: [{ converged: true, x: f8(2) }], data: [expect.closeTo(1, 9), expect.closeTo(2, 9)] },
    { data: [expect.closeTo(2, 9), expect.closeTo(4, 9)] },
    { error: { code: 'ERR_INVALID_ARGUMENT', message: expect.stringContaining('values need a pattern') } },
  ]);
});

test('a bad message gets a coded error, and the next one is answered', () => {
  const bad = [
    [message('{"op"', ARRAYS), 'ERR_PROTOCOL'],
    [message('[]'), 'ERR_PROTOCOL'],
    [message(`${'{"a":'.repeat(40)}1${'}'.repeat(40)}`), 'ERR_PROTOCOL'],
    [message({ ...SOLVE, b: f8(2 ** 30) }, ARRAYS), 'ERR_PROTOCOL'],
    [message({ ...SOLVE, b: { array: 'constructor', length: 2 } }, ARRAYS), 'ERR_PROTOCOL'],
    [message(' '.repeat(2 ** 22 + 1)), 'ERR_TOO_LARGE'],
    [message({ op: 'factor' }), 'ERR_INVALID_ARGUMENT'],
    [message({ ...SOLVE, rtol: 1 }, ARRAYS), 'ERR_UNKNOWN_OPTION'],
    [message({ ...SOLVE, solver: 7 }, ARRAYS), 'ERR_SOLVER_CLOSED'],
    [message(SOLVE, ARRAYS.with(1, Int32Array.of(0, 2))), 'ERR_INVALID_MATRIX'],
  ];
  const { answers } = served(OPEN, ...bad.map(([bytes]) => bytes), message(SOLVE, ARRAYS));
  expect(answers.slice(1, -1).map(({ error }) => error.code)).toEqual(bad.map(([, code]) => code));
  expect(answers.at(-1).results[0].converged).toBe(true);
});

test('an oversized message is refused on its prefix alone', async () => {
  const server = spawn(process.execPath, [join(__dirname, '../../dist/cli/main.js'), 'serve']);
  server.stdin.write(message(SOLVE, [], 2 ** 50).subarray(0, 16));
  const [bytes] = await once(server.stdout, 'data');
  expect([...answersIn(bytes)]).toMatchObject([{ error: { code: 'ERR_TOO_LARGE' } }]);
  server.stdin.end();
  expect(await once(server, 'exit')).toEqual([0, null]);
});

test('another version of the protocol is named, and ends the server', () => {
  const { status, answers } = served(Buffer.from(OPEN).fill(2, 3, 4), OPEN);
  expect([status, answers]).toMatchObject([
    2,
    [{ error: { message: expect.stringMatching(/version 1, found version 2/) } }],
  ]);
});

test('requests with any value in any field are each answered, and never with an internal error', () => {
  const odd = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(0, 1, 2, -1, 2 ** 31, 'many', 'shifted', 'matrix'),
  );
  const changes = (keys) => fc.dictionary(fc.constantFrom(...keys), odd, { maxKeys: 1 });
  const heads = fc
    .tuple(
      changes(['op', 'solver', 'options']),
      changes(['slot', 'rows', 'cols', 'base', 'symmetric', 'terms', 'rowIdx']),
    )
    .map(([outer, inner]) => ({ ...SOLVE, ...outer, A: { ...SOLVE.A, ...inner } }));
  const requests = fc.sample(heads, { seed: 7, numRuns: 500 }).map((head) => message(head, ARRAYS));
  const codes = served(OPEN, ...requests).answers.map(({ error }) => error?.code);
  expect(codes).toHaveLength(501);
  expect(codes.slice(1)).toContain(undefined);
  expect(codes).not.toContain('ERR_INTERNAL');
});
