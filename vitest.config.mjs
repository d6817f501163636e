import { defineConfig } from 'vitest/config';

export default defineConfig({
  // By default one core would stay idle.
  test: { dir: 'test', maxWorkers: '100%', testTimeout: 120_000, hookTimeout: 300_000 },
});
