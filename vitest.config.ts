import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: { alias: [{ find: /^pitbird(\/\w+)?$/, replacement: `${source('lib')}$1/index.ts` }] },
  test: {
    include: ['test/**/*.test.ts'],
    // These need more time or more tools than `npm test` may ask for; `npm run test:slow` runs them.
    exclude: process.env.PITBIRD_SLOW_TESTS ? [] : ['test/**/*.slow.test.ts'],
    globalSetup: 'test/support/build.ts',
    setupFiles: ['test/support/offline.ts', 'test/support/tidy.ts'],
    server: { deps: { external: [/project\.mjs$/] } },
    maxWorkers: 2,
    testTimeout: 90_000,
    hookTimeout: 180_000,
  },
});
