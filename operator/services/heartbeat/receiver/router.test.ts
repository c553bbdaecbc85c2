import { createServer } from 'node:http';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { listen } from '../../../base/listen.ts';
import { THRESHOLD_MS, TimedFleet } from '../testdata/fleet.ts';
import { tokenFor } from '../tokens.ts';
import { createRouter } from './router.ts';

const KEY = 'key';
let fleet, server, port;

beforeEach(async () => {
  fleet = new TimedFleet();
  server = createServer(createRouter({ fleet, key: KEY, log: console, onHeartbeat() {} }));
  port = await listen(server, { host: '127.0.0.1', port: 0 }, 'port');
});
afterEach(() => void server.close());

async function beat({ member }, fields = {}, query = '') {
  const { status } = await fetch(`http://127.0.0.1:${port}/agents/heartbeat${query}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${tokenFor(KEY, member.identity)}` },
    body: JSON.stringify({ id: member.name, version: 'Telegraf 1.39.3', status: 'OK', ...fields }),
  });
  expect(status).toBe(204);
}

describe('a pod made from the manifest of another', () => {
  test('speaks for itself alone', async () => {
    const [original, other] = [fleet.add('web-1'), fleet.add('web-2')];
    const copy = fleet.add('copy', { identity: original.member.identity });
    await beat(copy);
    expect([original.status, copy.status]).toEqual(['Pending', 'Ok']);
    await beat(copy, { id: 'web-2' });
    expect(other.status).toBe('Pending');
  });

  test('is still heard when the other has gone', async () => {
    const copy = fleet.add('copy', { identity: fleet.add('web-1').member.identity });
    fleet.forget('shop', 'web-1', fleet.now);
    await beat(copy);
    expect(copy.status).toBe('Ok');
    fleet.forget('shop', 'copy', fleet.now);
    expect(fleet.withIdentity(copy.member.identity)).toBeUndefined();
  });
});

test('errors of outputs.heartbeat are excused once, and count when they go on', async () => {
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
  ['', undefined],
])('after a heartbeat to %j, a rollout waits %s ms for the next', async (query, intervalMs) => {
  const agent = fleet.add('web-1');
  await beat(agent, {}, query);
  expect(agent.intervalMs).toBe(intervalMs);
});
