import { expect, test } from 'vitest';
import { DAY, MINUTE } from '../../../base/time.ts';
import { encodeSecretData, secretValue } from '../../../kube/objects.ts';
import { planConfig } from './config.ts';

/** A sidecar and its Secret. Each step ends with a reconcile, and a second one must change nothing. */
class Sidecar {
  now = DAY;
  run = { state: 'running', restarts: 0 };
  state = {};
  mayRetry = false;

  constructor(config: string, files = {}) {
    this.desired = this.data = encodeSecretData({ 'telegraf.conf': config, ...files });
  }

  get config() {
    return secretValue(this, 'telegraf.conf').replace(/^#[^]*/, 'idle');
  }

  want(config: string | undefined, files = {}) {
    this.desired = config && encodeSecretData({ 'telegraf.conf': config, ...files });
    return this.wait(0);
  }

  crash(error = 'no such file', crash = 'Error') {
    const restarts = this.run.restarts + Number(this.run.state === 'down');
    this.run = { state: 'down', restarts, error, crash };
    return this.wait(0);
  }

  start() {
    this.run = { state: 'running', restarts: this.run.restarts + 1, restartedAt: this.now };
    return this.wait(0);
  }

  wait(ms: number) {
    this.now += ms;
    Object.assign(this, planConfig({ ...this, stored: this.data }));
    expect(planConfig({ ...this, stored: this.data })).toEqual({ data: this.data, state: this.state });
    return this;
  }
}

test('one exit changes nothing, and the second brings a config that collects nothing', () => {
  const container = new Sidecar('bad');
  expect([container.crash().config, container.crash().config]).toEqual(['bad', 'idle']);
  expect(container.start().wait(DAY).state.suspension).toMatchObject({ error: 'no such file' });
  expect([container.want('good').config, container.state.suspension]).toEqual(['good', undefined]);
});

test('a bad change goes back to the config before it, and to the idle one if that fails too', () => {
  const container = new Sidecar('good').want('bad').crash().crash();
  expect([container.config, container.crash().config]).toEqual(['good', 'idle']);
});

test('the last working config outlasts further bad changes, each of which gets one exit', () => {
  const container = new Sidecar('good').want('bad').crash().crash().start();
  expect([container.want('worse').config, container.crash().config]).toEqual(['worse', 'good']);
});

test('a config that has worked for long is not exchanged for an older one', () => {
  expect(new Sidecar('ancient').want('good').wait(DAY).crash().crash().config).toBe('idle');
});

test('the last working config gets rotated secrets, but never those of its successor', () => {
  const container = new Sidecar('good', { token: 't1', password: 'old', dropped: 'd' });
  container
    .want('bad', { token: 't1', password: 'new' })
    .crash()
    .crash()
    .want('bad', { token: 't2', password: 'newer' });
  expect(['telegraf.conf', 'token', 'password', 'dropped'].map((key) => secretValue(container, key))).toEqual(
    ['good', 't2', 'old', 'd'],
  );
});

test('an exit that began before a rollback does not count against the config that is back', () => {
  expect(new Sidecar('good').want('bad').crash().want('good').crash().state.suspension).toBeUndefined();
});

test('a sidecar whose class has gone gets a fallback too, and keeps it', () => {
  expect(new Sidecar('bad').want(undefined).crash().crash().start().wait(DAY).config).toBe('idle');
});

test("a correction waits while another exit would cost more than 80 s of the kubelet's back-off", () => {
  const container = new Sidecar('bad').crash().crash().start();
  for (const config of ['second', 'third', 'fourth'])
    expect(container.want(config).crash().start().config).toBe('idle');
  expect([container.want('good').config, container.wait(10 * MINUTE).config]).toEqual(['idle', 'good']);
});

test.each([
  ['connecting output outputs.kafka: connection refused', 'Error'],
  ['it ran out of memory', 'OutOfMemory'],
])(
  'after "%s" the same config is retried when a disruption is allowed, with a growing delay',
  (error, crash) => {
    const container = new Sidecar('own').crash(error, crash).crash(error, crash).start();
    expect(container.wait(10 * MINUTE).config).toBe('idle');
    container.mayRetry = true;
    expect(container.wait(0).config).toBe('own');
    container.crash(error, crash).crash(error, crash).start();
    expect([container.wait(19 * MINUTE).config, container.wait(MINUTE).config]).toEqual(['idle', 'own']);
  },
);
