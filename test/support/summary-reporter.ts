import type { Reporter, TestModule } from 'vitest/node';

/** In the name of a skipped suite, the reason follows this. */
export const SKIP_MARK = ', skipped because ';

/** Ends a run with the reason for every skip, then one plain line of totals. */
export default class SummaryReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[], unhandledErrors: readonly unknown[]): void {
    const totals = { passed: 0, failed: unhandledErrors.length, skipped: 0, pending: 0 };
    const skips = new Map<string, number>();
    for (const module of modules) {
      const failedBefore = totals.failed;
      for (const test of module.children.allTests()) {
        const result = test.result();
        totals[result.state] += 1;
        if (result.state !== 'skipped') continue;
        const reason = result.note ?? test.fullName.split(SKIP_MARK)[1]?.split(' > ')[0];
        if (!reason) continue;
        const skip = `${module.relativeModuleId}: ${reason}`;
        skips.set(skip, (skips.get(skip) ?? 0) + 1);
      }
      // A file that does not load, or whose set-up fails, has no failed test to show for it.
      if (module.state() === 'failed' && totals.failed === failedBefore) totals.failed += 1;
    }
    for (const [skip, count] of skips) console.log(`SKIPPED ${count} in ${skip}`);
    console.log(
      `${totals.passed} passed, ${totals.failed} failed, ${totals.skipped + totals.pending} skipped`,
    );
  }
}
