import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    dir: 'test',
    // Relative to `dir`: these folders run only when `--dir` names them, as their scripts in package.json do.
    exclude: ['mpi/**', 'package/**', 'platforms/**'],
    // By default one core would stay idle.
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
