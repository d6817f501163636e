import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    dir: 'test',
    // Relative to `dir`: these two folders run only when `--dir` names them, as test:mpi and test:package do.
    exclude: ['mpi/**', 'package/**'],
    // By default one core would stay idle.
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
