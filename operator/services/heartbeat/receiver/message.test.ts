import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { runs } from '../../../base/testdata/fuzz.ts';
import { agentDetail } from '../fleet-api.ts';
import { TimedFleet } from '../testdata/fleet.ts';
import { KEY, testServer } from '../testdata/server.ts';
import { tokenFor } from '../tokens.ts';
import { statusRow } from './history.ts';
import {
  clean,
  heartbeatMessage,
  heartbeatOf,
  parseMessage,
  parseTruncatedMessage,
  truncatedHeartbeatOf,
} from './message.ts';
import { detailOf } from './views.ts';

const NOW = Date.parse('2026-01-01T00:00:00Z');
const SCHEMA = new URL('../../../../../shared/data/telegraf/schema_v1.json', import.meta.url);

const logged = (source, message = 'boom') => ({
  time: '2025-12-31T23:59:00.5Z',
  level: 'ERROR',
  source,
  message,
});
const body = (fields) => JSON.stringify({ id: 'a', version: 'Telegraf 1.39.3', schema: 1, ...fields });

const readBeat = (text, now) => heartbeatOf(heartbeatMessage.parse(parseMessage(text)), now);
const readBeatFromEnd = (end) => truncatedHeartbeatOf(parseTruncatedMessage(end));

const anyText = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc
    .tuple(fc.string({ unit: fc.constantFrom(...'"\\\n\u001b :/@?=a') }), fc.nat(300))
    .map(([text, times]) => text.repeat(times)),
);
const messages = fc.record(
  {
    id: anyText,
    version: anyText,
    last: fc.integer(),
    hostname: anyText,
    configurations: fc.array(anyText),
    statistics: fc.record({ errors: fc.nat(), warnings: fc.nat(), metrics: fc.maxSafeNat() }),
    status: fc.constantFrom('OK', 'WARN', 'FAIL', 'UNDEFINED'),
    logs: fc.array(
      fc.record({
        time: fc.oneof(
          anyText,
          fc.date({ noInvalidDate: true }).map((date) => date.toISOString()),
        ),
        level: fc.constantFrom('ERROR', 'WARN', 'INFO', 'DEBUG', 'TRACE'),
        source: anyText,
        message: anyText,
        attributes: fc.dictionary(fc.string(), fc.jsonValue()),
      }),
    ),
  },
  { requiredKeys: ['id', 'version'] },
);

describe('a heartbeat', () => {
  test('gives its status and errors', () => {
    expect(readBeat(body({ status: 'FAIL', logs: [logged('agent')] }), NOW)).toMatchObject({
      reportedStatus: 'Fail',
      errors: [{ time: NOW - 59_500, source: 'agent', message: 'boom' }],
    });
  });

  test('without a status is Undefined, and may come with a byte-order mark or new fields', () => {
    expect(readBeat(`\uFEFF${body({ future: [1] })}\r\n`, NOW)).toMatchObject({
      reportedStatus: 'Undefined',
    });
  });

  test('whose only errors are missed heartbeats gives no status', () => {
    const own = logged('outputs.heartbeat');
    expect(readBeat(body({ status: 'WARN', logs: [own] }), NOW)).toMatchObject({
      reportedStatus: undefined,
      errors: [],
    });
    expect(readBeat(body({ status: 'WARN', logs: [own, logged('inputs.redis')] }), NOW)).toMatchObject({
      reportedStatus: 'Warn',
    });
  });

  test('that is too large still gives its status', () => {
    expect(readBeatFromEnd('xxx"}],"status":"WARN"}').reportedStatus).toBe('Warn');
    expect(readBeatFromEnd('xxx"}]}').reportedStatus).toBeUndefined();
  });
});

test('log text loses terminal escapes and the credentials of URLs', () => {
  expect(clean('a\u001b[2Jb\nPost "https://me:pw@db/write?db=x&p=pw&api_key=k"')).toBe(
    'a [2Jb Post "https://***@db/write?db=x&p=***&api_key=***"',
  );
});

test.each([
  ['https://me:p@ss@db/x', 'https://***@db/x'],
  ['https://db/?api-key=k&sig=s&X-Amz-Signature=s', 'https://db/?api-key=***&sig=***&X-Amz-Signature=***'],
  // Node's readline, which `status --watch` reads with, ends a line at these.
  ['a\u2028b\u2029c', 'a b c'],
])('log text %j becomes %j', (text, cleaned) => expect(clean(text)).toBe(cleaned));

test('a body full of bad log entries is refused within a small heap', { timeout: 60_000 }, () => {
  const script = `
    import { heartbeatMessage, parseMessage } from ${JSON.stringify(new URL('message.ts', import.meta.url))};
    const json = parseMessage(JSON.stringify({ id: '', version: '', logs: Array(43_000).fill({}) }));
    console.log(heartbeatMessage.safeParse(json).error.issues[0].path.join());`;
  const args = ['--max-old-space-size=32', '--input-type=module', '--eval', script];
  expect(execFileSync(process.execPath, args, { encoding: 'utf8' })).toContain('logs,0,time');
});

describe('fuzzing', () => {
  test("what we generate is what Telegraf's schema describes", ({ skip }) => {
    skip(!existsSync(SCHEMA), "Telegraf's schema is not in ../shared/data/telegraf");
    const fits = new Ajv2020({ validateFormats: false }).compile(JSON.parse(readFileSync(SCHEMA, 'utf8')));
    fc.assert(
      fc.property(messages, (message) => fits(message)),
      runs(100),
    );
  });

  test('any heartbeat is accepted, and becomes a bounded agent, valid JSON and one row', () => {
    const property = fc.property(messages, (message) => {
      const fleet = new TimedFleet();
      const agent = fleet.add('web-1');
      const beat = readBeat(JSON.stringify(message), NOW);
      fleet.record(agent, beat, NOW);
      expect(JSON.stringify(agentDetail.parse(detailOf(agent))).length).toBeLessThan(8000);
      const row = statusRow('fleet', { agent, status: agent.status, previous: 'Pending', time: NOW });
      expect(row).toMatch(/^agent_status (\w+="([^"\\\p{Cc}]|\\["\\])*",?){9} \d+$/u);
    });
    fc.assert(property, runs(300));
  });

  test('any other body is a heartbeat or gets a short error', async () => {
    const corrupted = fc
      .tuple(messages, fc.constantFrom('id', 'status', 'logs', 'statistics', '__proto__'), fc.jsonValue())
      .map(([message, field, value]) => JSON.stringify({ ...message, [field]: value }));
    const cut = fc.tuple(corrupted, fc.nat(300)).map(([text, length]) => text.slice(0, length));
    const fleet = new TimedFleet();
    const server = await testServer(fleet);
    let agents = 0;
    const property = fc.asyncProperty(fc.oneof(corrupted, cut, fc.json(), anyText), async (text) => {
      const agent = fleet.add(`web-${agents++}`);
      const headers = { authorization: `Bearer ${tokenFor(KEY, agent.info.identity)}` };
      const reply = await server.inject({ method: 'POST', url: '/agents/heartbeat', headers, body: text });
      if (reply.statusCode === 204) return agent.errors.length <= 5;
      return reply.statusCode === 400 && reply.json().error.length < 200;
    });
    await fc.assert(property, runs(1000));
  });
});
