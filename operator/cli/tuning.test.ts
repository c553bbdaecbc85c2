import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';

const folder = mkdtempSync(join(tmpdir(), 'tuning-'));
const script = join(folder, 'report.mjs');
writeFileSync(
  script,
  `import { restartTuned } from '${new URL('tuning.ts', import.meta.url)}';
  const args = process.argv.slice(2);
  restartTuned(args);
  console.log(JSON.stringify({ pid: process.pid, args, flags: process.execArgv }));`,
);
afterAll(() => rmSync(folder, { recursive: true }));

function start(args, { flags = [], env = {} } = {}) {
  const { pid, stdout, stderr } = spawnSync(process.execPath, [...flags, script, ...args], {
    env,
    encoding: 'utf8',
  });
  expect(stderr).toBe('');
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({ pid, args });
  return report;
}

test.each(['run', 'receive', '--leader-elect'])(
  '%s is tuned, and keeps its PID and its arguments',
  (command) => {
    expect(start([command, 'two words'])).toMatchObject({
      flags: expect.arrayContaining(['--liftoff-only']),
    });
  },
);

test('other commands, and a process that may not replace itself, are left alone', () => {
  expect(start(['render']).flags).toEqual([]);
  expect(start(['run'], { flags: ['--permission', '--allow-fs-read=*'] }).flags).not.toContain(
    '--liftoff-only',
  );
});

test("the user's own settings win", () => {
  const { flags } = start(['run'], {
    env: { NODE_OPTIONS: '--max-semi-space-size=8' },
  });
  expect(flags.join()).not.toContain('semi-space');
});
