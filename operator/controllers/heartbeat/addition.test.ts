import { describe, expect, test } from 'vitest';
import { heartbeatCollectors } from '../../services/heartbeat/schema.ts';
import { identify, sidecarToken, tokenFor, withPodUid } from '../../services/heartbeat/tokens.ts';
import { buildAddition } from './addition.ts';

function build(agent = {}, spec = {}) {
  return buildAddition(
    { role: 'sidecar', namespace: 'shop', secretName: 'config-web', settings: {}, ...agent },
    { collector: { spec: heartbeatCollectors.spec.parse(spec) }, notReportingAfterMs: 180_000 },
    { url: 'http://fleet-heartbeat.telegraf-arc-system.svc:8080', key: 'key' },
  );
}

test.each(['https://me@proxy', 'https://:secret@proxy'])(
  'the url %s, which status would show, is refused',
  (url) => {
    expect(() => heartbeatCollectors.spec.parse({ url })).toThrow('without a user name or password');
  },
);

describe('the block', () => {
  test('has defaults', () => expect(build().toml).toMatchFileSnapshot('testdata/default-block.toml'));

  test('is the same for replicas, whose tokens differ', () => {
    const [one, other] = [build(), build({ secretName: 'config-other' })];
    expect(one.toml).toBe(other.toml);
    expect(one.secrets).not.toEqual(other.secrets);
  });

  test('takes each rule from the pod, or else the collector, or else the defaults', () => {
    const { toml } = build(
      { settings: { 'heartbeat-warn': 'metrics < 5' } },
      { statusRules: { warn: 'false', ok: 'true' } },
    );
    expect(toml).toMatch(
      /fail = "has\(agent.*\n {2}warn = "metrics < 5"\n {2}ok = "true"\n {2}default = "undefined"\n$/,
    );
  });

  test('leaves out a rule that is empty, or that the order omits, since Telegraf warns of that', () => {
    expect(build({}, { statusRules: { fail: '', order: ['fail', 'ok'] } }).toml).not.toMatch(/(fail|warn) =/);
  });

  test('keeps the inherited rule where an annotation would stop Telegraf', () => {
    const { toml, warnings } = build({ settings: { 'heartbeat-fail': 'metrics' } });
    expect(toml).toBe(build().toml);
    expect(warnings).toEqual([
      expect.stringMatching(/^heartbeat-fail would stop Telegraf: .* It is ignored\.$/),
    ]);
  });

  test.each([
    [{ cycleMs: 10_000 }, '15s', true],
    [{ cycleMs: 30_000 }, '45s', true],
    [{ cycleMs: 300_000 }, '60s', false],
    [{ settings: { 'heartbeat-interval': '1d' } }, '60s', true],
    [{ role: 'logs' }, '15s', false],
    [{ role: 'collector', labels: { 'app.kubernetes.io/component': 'gateway' } }, '15s', false],
  ])('for %j beats every %s, and expects metrics: %s', (agent, interval, expectsMetrics) => {
    const { toml } = build(agent);
    expect(toml).toContain(` interval = "${interval}"`);
    expect(toml.includes('metrics == 0')).toBe(expectsMetrics);
  });
});

describe('a token', () => {
  const token = sidecarToken('key', 'shop', 'config-web');

  test('names its agent, and a pod of a collector by its uid', () => {
    expect(identify('key', token)).toBe('pod/shop/config-web');
    expect(identify('key', withPodUid(tokenFor('key', 'pods/a/b'), 'u1'))).toBe('pods/a/b~u1');
  });

  test.each([
    '',
    '~',
    token.replace('web', 'api'),
    token.slice(0, -1),
    `${token.slice(0, -1)}é`,
    sidecarToken('other', 'shop', 'config-web'),
  ])('that the key did not sign names nobody (%#)', (forged) =>
    expect(identify('key', forged)).toBeUndefined(),
  );
});
