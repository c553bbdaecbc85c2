import { describe, expect, test } from 'vitest';
import { runOf } from '../run.ts';
import { captureBaseline, evaluateCanary, readBaseline } from './canary.ts';
import { orderForWaves, waveSize } from './waves.ts';

const at = 1_000_000;
const running = { state: 'running', restarts: 0 };
const crashed = { state: 'down', restarts: 3, error: 'no such plugin' };
const beat = (status, lastBeat) => ({ status, lastBeat, intervalMs: 10_000 });
const evaluate = (before, after, seconds) =>
  evaluateCanary(captureBaseline(before.run ?? running, before.health, at), {
    run: running,
    now: at + seconds * 1000,
    waveTimeMs: 5000,
    ...after,
  });

describe('without heartbeats', () => {
  test('a sidecar passes by lasting the wave', () => {
    expect([evaluate({}, {}, 4).state, evaluate({}, {}, 5).state]).toEqual(['pending', 'passed']);
  });

  test('an exit fails immediately, and quotes Telegraf', () => {
    expect(evaluate({}, { run: crashed }, 1)).toEqual({
      state: 'failed',
      cause: 'Telegraf exited: no such plugin',
    });
  });

  test('restarts from long ago do not excuse a new one', () => {
    const run = { ...running, restarts: 2, restartedAt: at - 600_000 };
    expect(evaluate({ run }, { run }, 5).state).toBe('passed');
    expect(evaluate({ run }, { run: { ...run, restarts: 3 } }, 5).state).toBe('failed');
  });

  test.each([crashed, { ...running, restarts: 2, restartedAt: at - 1000 }])(
    'a crash loop does not count',
    (run) => {
      expect(evaluate({ run }, { run: crashed }, 5).state).toBe('passed');
    },
  );
});

describe('with heartbeats', () => {
  const healthy = { health: beat('Ok', at - 1000) };

  test.each([
    ['a beat of the old config', beat('Ok', at + 500), 9, 'pending'],
    ['a beat of the new config', beat('Warn', at + 11_000), 12, 'passed'],
    ['Fail', beat('Fail', at + 11_000), 12, 'failed'],
    ['silence', beat('Ok', at - 1000), 31, 'failed'],
    ['a restarted receiver', beat('Undefined', undefined), 60, 'pending'],
    ['no receiver', undefined, 5, 'passed'],
  ])('%s', (_case, health, seconds, state) => {
    expect(evaluate(healthy, { health }, seconds).state).toBe(state);
  });

  test('an agent that was failing already does not count', () => {
    expect(evaluate({ health: beat('Fail', at) }, { health: beat('Fail', at + 11_000) }, 12).state).toBe(
      'passed',
    );
  });
});

test('a stored baseline is read back, and anything else is none', () => {
  expect(readBaseline('{"at":5,"restarts":0,"reporting":true}')).toEqual({
    at: 5,
    restarts: 0,
    reporting: true,
  });
  expect([readBaseline(undefined), readBaseline('{'), readBaseline('{}')]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test("Telegraf's error is picked from the end of its log", () => {
  const message = '2030-01-01T00:00:00Z I! Reloading\n2030-01-01T00:00:00Z E! undefined input: nope\nbye\n';
  const status = {
    name: 'telegraf',
    restartCount: 1,
    state: { waiting: {} },
    lastState: { terminated: { exitCode: 1, message } },
  };
  expect(runOf({ status: { initContainerStatuses: [status] } }, 'telegraf')).toMatchObject({
    state: 'down',
    error: 'undefined input: nope',
  });
});

test('waves start small and grow', () => {
  expect([1, 10, 200, 150_000].map((total) => waveSize(0, total))).toEqual([1, 1, 4, 10]);
  expect(waveSize(4, 200)).toBe(16);
});

test('a wave takes one healthy pod of each workload first', () => {
  const [web, api] = ['web', 'api'];
  const sidecars = Object.entries({ broken: api, web1: web, web2: web, api1: api }).map(([key, labels]) => ({
    key,
    container: { annotations: '', labels },
  }));
  const order = orderForWaves(sidecars, ({ key }) => key !== 'broken');
  expect(order.map(({ key }) => key)).toEqual(['web1', 'api1', 'web2', 'broken']);
});
