import js from '@eslint/js';
import tseslint from 'typescript-eslint';

// Imports point one way: each folder of lib/ may import only from those listed for it.
const numerics = ['linalg', 'recycling', 'framework', 'preconditioners', 'methods'];
const solver = ['api', 'workers', 'checkpoint', 'auto', 'engine'];
const layers = {
  linalg: [],
  recycling: ['linalg'],
  preconditioners: ['linalg'],
  gallery: ['linalg'],
  io: ['linalg'],
  framework: ['linalg', 'recycling'],
  methods: ['linalg', 'recycling', 'framework'],
  ...Object.fromEntries(solver.map((layer) => [layer, [...numerics, ...solver, 'io']])),
  mpi: [...numerics, ...solver, 'io'],
  cli: ['linalg', 'io', ...solver, 'mpi'],
};

const layering = Object.entries(layers).map(([layer, allowed]) => {
  const barred = Object.keys(layers).filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${barred.join('|')})(/|$)`,
      message: `lib/${layer} may import from: ${allowed.join(', ') || 'no other layer'}.`,
    },
  ];
  if (layer !== 'linalg') {
    patterns.push({ regex: '/linalg/addon$', message: 'lib/linalg is the only door to the addon.' });
  }
  return { files: [`lib/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default tseslint.config(
  { ignores: ['build', 'dist'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  // The type checker knows Node's globals.
  { rules: { 'no-undef': 'off', eqeqeq: 'error' } },
  {
    files: ['{lib,bench,examples,scripts}/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  ...layering,
);
