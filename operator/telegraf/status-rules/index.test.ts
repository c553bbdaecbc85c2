import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { runs } from '../../base/testdata/fuzz.ts';
import { problemOfExpression } from './expression.ts';
import { readHeartbeatSettings, settingsOfRules, statusRules } from './index.ts';
import { MISCOUNTING, VALID, STOPPING, SUPPRESSING } from './testdata/expressions.ts';

describe('an expression', () => {
  test.each(VALID)('is accepted: %s', (text) => expect(problemOfExpression(text)).toBeUndefined());
  test.each(STOPPING)('would stop Telegraf: %s', (text) =>
    expect(problemOfExpression(text)).toMatch(/^would stop Telegraf/),
  );
  test.each(SUPPRESSING)('would suppress the heartbeat: %s', (text) =>
    expect(problemOfExpression(text)).toMatch(/^would suppress/),
  );
  test.each(MISCOUNTING)('reads a miscounted counter: %s', (text) =>
    expect(problemOfExpression(text)).toMatch(/miscounts/),
  );

  test.each(['('.repeat(1000), '!'.repeat(2000) + 'true', 'true' + '||true'.repeat(300), 'x'.repeat(1e6)])(
    'that is huge or deep is refused (%#)',
    (text) => expect(problemOfExpression(text)).toBeTypeOf('string'),
  );

  test('never throws, whatever is typed', () => {
    const pieces = fc.constantFrom(...VALID.flatMap((text) => text.split(/\b/)), '\\', '\0', '{', ':', '?');
    fc.assert(
      fc.property(fc.array(pieces), (parts) => void problemOfExpression(parts.join(''))),
      runs(3000),
    );
  });
});

describe('settings', () => {
  test('carry the rules of a class unchanged', () => {
    const rules = statusRules.parse({
      warn: '',
      fail: 'log_errors > 3',
      order: ['fail', 'ok'],
      default: 'warn',
    });
    expect(readHeartbeatSettings(settingsOfRules(rules))).toEqual({ overrides: rules, problems: [] });
  });

  test('are read as people type them', () => {
    const settings = {
      'heartbeat-order': ' Fail, warn\r\n',
      'heartbeat-default': 'OK\n',
      'heartbeat-ok': '\uFEFFmetrics > 0\r\n',
    };
    expect(readHeartbeatSettings(settings).overrides).toEqual({
      order: ['fail', 'warn'],
      default: 'ok',
      ok: 'metrics > 0',
    });
  });

  test('that are unusable are named, and do not affect the others', () => {
    const { overrides, problems } = readHeartbeatSettings({
      'heartbeat-warn': 'errors > 0',
      'heartbeat-order': 'ok,ok',
      'heartbeat-interval': '10ms',
      'heartbeat-fail': 'log_errors > 9',
    });
    expect(overrides).toEqual({ fail: 'log_errors > 9' });
    expect(problems).toEqual([
      expect.stringContaining('heartbeat-warn would stop Telegraf: there is no variable "errors"'),
      'heartbeat-order must not name a rule twice',
      'heartbeat-interval must be at least 1s',
    ]);
  });
});
