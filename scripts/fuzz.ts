// Fuzzes the native text parser with libFuzzer, under the address and undefined-behaviour sanitizers.
// Usage: npm run fuzz [-- SECONDS]. Needs clang and its runtime (Debian: clang libclang-rt-dev).
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fail, hasCommand, root, run } from './common.mjs';

const seconds = Number(process.argv[2] ?? 600);
if (!Number.isInteger(seconds) || seconds < 1) fail('usage: npm run fuzz [-- SECONDS]');
const compiler = ['clang++', 'clang++-14'].find(hasCommand) ?? fail('install clang and libclang-rt-dev');

const folder = join(root, 'build/fuzz');
const corpus = join(folder, 'corpus');
mkdirSync(corpus, { recursive: true });

/** The indices and the values on each line, and a text of that layout. */
const seeds: [number, number, string][] = [
  [2, 1, '1 1 1.5\n2 1 -3\r\n\n% note\n  3\t2 1.0D+00\n'],
  [2, 2, '1 1 1e-3 +.5\n2.0e0 2 0.1-101 -0\n'],
  [2, 0, '1 2\n3 4'],
  [1, 1, '7 nan\n8 inf\n'],
  [0, 1, '1e310'],
  [0, 1, '-2.2250738585072014e-308'],
  [0, 1, '0.0001e-400'],
];
seeds.forEach(([indices, values, text], index) => {
  const choices = Buffer.from([indices | (values << 3), 2, 0]);
  writeFileSync(join(corpus, `seed-${index}`), Buffer.concat([choices, Buffer.from(text)]));
});

const target = join(folder, 'text');
run(compiler, [
  ...['-std=c++20', '-O1', '-g', '-Inative', '-D_GLIBCXX_ASSERTIONS'],
  ...['-fsanitize=fuzzer,address,undefined', '-fno-sanitize-recover=all'],
  ...['test/fuzz/text.cpp', 'native/kernels/text.cpp', '-o', target],
]);
run(target, [corpus, `-max_total_time=${seconds}`, '-max_len=1024', `-artifact_prefix=${folder}/`]);
