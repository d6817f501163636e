import js from '@eslint/js';
import tseslint from 'typescript-eslint';

// Imports point down this list, type imports too. Folders on one line do not import each other.
const order = [
  ['cli'],
  ['mpi'],
  ['api'],
  ['workers'],
  ['checkpoint'],
  ['auto'],
  ['engine'],
  ['methods', 'preconditioners'],
  ['framework'],
  ['recycling'],
  ['io', 'gallery'],
  ['linalg'],
  ['system'],
];

const callersOfAddon = ['preconditioners', 'io', 'linalg', 'system'];

const layering = order.flat().map((layer) => {
  const level = order.findIndex((folders) => folders.includes(layer));
  const barred = order
    .slice(0, level + 1)
    .flat()
    .filter((other) => other !== layer);
  const patterns = [
    {
      regex: `^(\\.\\./)+(${[...barred, 'index'].join('|')})(/|$)`,
      message: `lib/${layer} may import only from the folders below it in eslint.config.mjs.`,
    },
  ];
  if (layer === 'auto') {
    patterns.push({
      regex: '/(framework/iterate|engine/scaled-system|linalg/vectors)$',
      message: 'lib/auto touches no vector.',
    });
  }
  if (!callersOfAddon.includes(layer)) {
    patterns.push({ regex: '/system/addon$', message: `Only ${callersOfAddon.join(', ')} call the addon.` });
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
  {
    files: ['lib/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        { selector: 'ImportExpression', message: 'Jest refuses import(): use require.' },
        {
          selector: 'BinaryExpression[operator="instanceof"][right.name=/Array|^(Map|Set|Promise|Object)$/]',
          message: 'This is false across realms, as under Jest: use node:util types.',
        },
      ],
    },
  },
  {
    // A tuned number belongs in constants.ts. A 2 counts two of something, or is a square.
    files: ['lib/auto/**'],
    ignores: ['lib/auto/constants.ts'],
    rules: { 'no-magic-numbers': ['error', { ignore: [-1, 0, 1, 2], detectObjects: true }] },
  },
  { files: ['examples/*.js', '**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  ...layering,
);
