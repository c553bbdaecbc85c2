import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { THRESHOLD_MS, TimedFleet } from '../../testdata/fleet.ts';
import { KEY, testServer } from '../../testdata/server.ts';
import { tokenFor } from '../../tokens.ts';

let fleet, server;

beforeEach(async () => {
  fleet = new TimedFleet();
  server = await testServer(fleet);
});

const bodyOf = (fields) => JSON.stringify({ id: 'a', version: 'Telegraf 1.39.3', status: 'OK', ...fields });

function post({ info }, body, query = '') {
  const headers = { authorization: `Bearer ${tokenFor(KEY, info.identity)}` };
  return server.inject({ method: 'POST', url: `/agents/heartbeat${query}`, headers, body });
}

async function beat(agent, fields = {}, query = '') {
  expect((await post(agent, bodyOf({ id: agent.info.name, ...fields }), query)).statusCode).toBe(204);
}

test.each([
  [' ', 'must be the JSON'],
  ['['.repeat(100_000), 'must be the JSON'],
  ['null', 'body: '],
  [bodyOf({ status: 'ok' }), 'status: '],
  [bodyOf({ logs: [{}] }), 'logs[0].time: '],
])('a malformed heartbeat gets an error that names the problem (%#)', async (body, problem) => {
  const reply = await post(fleet.add('web-1'), body);
  expect([reply.statusCode, reply.json()]).toEqual([400, { error: expect.stringContaining(problem) }]);
});

test('a heartbeat that is too large to parse updates only the status', async () => {
  const agent = fleet.add('web-1');
  await beat(agent);
  const padding = ' '.repeat(200_000);
  await post(agent, `${padding}"status":"WARN"}`);
  await post(agent, padding);
  expect(agent).toMatchObject({ status: 'Warn', version: 'Telegraf 1.39.3' });
});

test('each agent may send 20 heartbeats in 10 seconds', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const agent = fleet.add('web-1');
  for (let count = 0; count < 20; count++) await beat(agent);
  expect(await post(agent, bodyOf({}))).toMatchObject({ statusCode: 429, headers: { 'retry-after': '10' } });
  await beat(fleet.add('web-2'));
  vi.advanceTimersByTime(10_000);
  await beat(agent);
});

describe('a pod made from the manifest of another', () => {
  test('reports only for itself', async () => {
    const [original, other] = [fleet.add('web-1'), fleet.add('web-2')];
    const copy = fleet.add('copy', { identity: original.info.identity });
    await beat(copy);
    expect([original.status, copy.status]).toEqual(['Pending', 'Ok']);
    await beat(copy, { id: 'web-2' });
    expect(other.status).toBe('Pending');
  });

  test('still reports after the other is deleted', async () => {
    const copy = fleet.add('copy', { identity: fleet.add('web-1').info.identity });
    fleet.forget('shop', 'web-1', fleet.now);
    await beat(copy);
    expect(copy.status).toBe('Ok');
    fleet.forget('shop', 'copy', fleet.now);
    expect(fleet.withIdentity(copy.info.identity)).toBeUndefined();
  });
});

test('errors of outputs.heartbeat are ignored once, and count when they continue', async () => {
  const agent = fleet.add('web-1');
  const logs = [{ time: '', level: 'ERROR', source: 'outputs.heartbeat', message: 'no such host' }];
  const statuses = [];
  for (const status of ['WARN', 'WARN', 'WARN', 'OK', 'WARN']) {
    await beat(agent, { status, logs: status === 'OK' ? [] : logs });
    statuses.push(agent.status);
  }
  expect(statuses).toEqual(['Pending', 'Warn', 'Warn', 'Ok', 'Ok']);
  expect(agent.errors).toMatchObject([{ message: 'no such host', count: 2 }]);
});

test.each([
  ['?interval=15', 15_000],
  ['?interval=999999', THRESHOLD_MS],
  ['?interval=soon', undefined],
  ['', undefined],
])('after a heartbeat to %j, a rollout waits %s ms for the next', async (query, intervalMs) => {
  const agent = fleet.add('web-1');
  await beat(agent, {}, query);
  expect(agent.intervalMs).toBe(intervalMs);
});
