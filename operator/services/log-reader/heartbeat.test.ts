import { expect, it } from 'vitest';
import { resolveBlock } from '../../controllers/heartbeat/block.ts';
import { statusOf } from './heartbeat.ts';

const NOTHING = { rows: 0, errors: 0, warnings: 0, writeErrors: 0, rewinds: 0, lostFiles: 0, lostBytes: 0 };

it.each([
  [{}, {}, 'OK', 0],
  [{}, { errors: 1, lostFiles: 1 }, 'WARN', 0],
  [{}, { errors: 1, writeErrors: 1 }, 'FAIL', 0],
  [{ ok: 'metrics > 10' }, { rows: 11 }, 'OK', 0],
  [{ ok: 'metrics > 10' }, { rows: 10 }, 'UNDEFINED', 0],
  [{ warn: 'int(dyn(log_errors)) * 2 > 3' }, { errors: 2 }, 'WARN', 0],
  [{ initial: 'warn' }, {}, 'WARN', 0],
  [{ warn: 'now() - last_update > duration("1m")' }, {}, 'WARN', 0],
  [{ fail: 'inputs.tail.exists(i, i.errors > 0)' }, {}, 'OK', 1],
])('with the rules %j and %j, reports %s', (rules, counts, status, failures) => {
  const settings = resolveBlock({ url: 'http://fleet', intervalMs: 1000, rules, expectsMetrics: false });
  const failed = [];
  const sample = { now: { ...NOTHING, ...counts }, before: NOTHING, lastSentAt: 0 };
  expect(statusOf(settings, sample, (_, error) => failed.push(String(error)))).toBe(status);
  expect(failed).toHaveLength(failures);
});
