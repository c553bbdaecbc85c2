import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';

const SECOND = 1000;
const KIND = {
  globalSetup: 'test/support/kind-setup.ts',
  testTimeout: 600 * SECOND,
  hookTimeout: 600 * SECOND,
};

/** Timeouts only end a test that hangs, so they are long enough for a crowded machine. */
function project(
  name: string,
  options: TestProjectInlineConfiguration['test'],
): TestProjectInlineConfiguration {
  const include = [`test/${name}/**/*.test.ts`];
  const limits = { testTimeout: 120 * SECOND, hookTimeout: 180 * SECOND };
  return { test: { name, include, ...limits, ...options } };
}

export default defineConfig({
  test: {
    reporters: ['default', './test/support/summary-reporter.ts'],
    projects: [
      project('unit', {
        include: ['{operator,webhook,hack}/**/*.test.ts'],
        testTimeout: 60 * SECOND,
      }),
      // The other suites mostly wait for other programs, so they have more workers than cores.
      project('integration', {
        globalSetup: 'test/support/global-setup.ts',
        maxWorkers: 3,
        sequence: { groupOrder: 1 },
      }),
      project('programs', {
        globalSetup: 'test/support/global-setup.ts',
        maxWorkers: 4,
        sequence: { groupOrder: 2 },
      }),
      // Each drill ends with a minute of rest, so all the files run at once.
      project('drills', {
        globalSetup: 'test/support/global-setup.ts',
        maxWorkers: 5,
        sequence: { groupOrder: 3 },
      }),
      project('kind', {
        ...KIND,
        include: ['test/kind/*.test.ts'],
        maxWorkers: 4,
        sequence: { groupOrder: 4 },
      }),
      // These replace the installation that the others share, so they come last, and one at a time.
      project('kind-install', {
        ...KIND,
        include: ['test/kind/install/*.test.ts'],
        fileParallelism: false,
        sequence: { groupOrder: 5 },
      }),
      // It has a cluster of its own and measures how long a failover takes, so it runs last and alone.
      project('kind-nodes', {
        ...KIND,
        include: ['test/kind/nodes/*.test.ts'],
        sequence: { groupOrder: 6 },
      }),
    ],
  },
});
