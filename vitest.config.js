import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    setupFiles: ['test/support/seed.js'],
    // The tests load the built package as a user's program would.
    server: { deps: { external: [/\/dist\//] } },
    // Vitest's default leaves a CPU out, and many tests mostly wait for a server or a process.
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
