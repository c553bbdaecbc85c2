import { expect, test } from 'vitest';
import { ROOT } from '../../hack/paths.ts';
import { run } from '../support/programs.ts';
import { checkRequiredPrograms } from '../support/required-programs.ts';

test('a required program that is missing fails the run before any test', async () => {
  const { status, stderr } = await run('npx', ['vitest', 'run', '--project=programs', 'alerts'], {
    cwd: ROOT,
    env: { REQUIRED_PROGRAMS: 'sh, no-such-program' },
  });
  expect(stderr).toContain('REQUIRED_PROGRAMS names no-such-program, which cannot be found');
  expect(status).toBe(1);
});

test('programs that are present pass', () => {
  expect(() => checkRequiredPrograms({ REQUIRED_PROGRAMS: 'sh,node' })).not.toThrow();
});
