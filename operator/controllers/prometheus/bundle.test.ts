import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { decodeBundle } from '../../services/prometheus-reloader/protocol.ts';
import { CLUSTER_CA_FILE, TOKEN_FILE } from './scrape/credentials.ts';
import { bundleOf, ruleSource, serverOf, source } from './testdata/fixtures.ts';

const TRUSTED = { namespace: 'observability' };
const monitor = (endpoint, spec = {}, rest = {}) =>
  source('ServiceMonitor', 'web', { selector: {}, endpoints: [{ port: 'web', ...endpoint }], ...spec }, rest);
const entryOf = async (each, options?) => (await bundleOf([each], options)).entries[0];

describe('monitors', () => {
  const TRUSTED_ONLY = [
    ['bearerTokenFile', { bearerTokenFile: TOKEN_FILE }],
    ['tlsConfig.caFile', { tlsConfig: { caFile: CLUSTER_CA_FILE } }],
    ['proxyUrl', { proxyUrl: 'http://proxy.example.com' }],
    ['oauth2', { oauth2: { tokenUrl: 'http://login.example.com' } }],
    ['__address__', { relabelings: [{ targetLabel: '__address__', replacement: 'db.example.com:80' }] }],
    [
      '__address__',
      { relabelings: [{ action: 'Lowercase', sourceLabels: ['a'], targetLabel: '__address__' }] },
    ],
    ['__scrape_interval__', { relabelings: [{ targetLabel: '__scrape_interval__', replacement: '1ms' }] }],
  ];

  test.each(TRUSTED_ONLY)('%s needs a trusted namespace and a grant', async (field, endpoint) => {
    expect((await entryOf(monitor(endpoint))).rejection).toMatch(new RegExp(`${field}.*trustedNamespaces`));
    expect(
      (await entryOf(monitor(endpoint, {}, TRUSTED), { server: serverOf({}, false) })).rejection,
    ).toContain(field);
    expect((await entryOf(monitor(endpoint, {}, TRUSTED))).rejection).toBeUndefined();
    const server = serverOf({ trustedNamespaces: ['shop'] });
    expect((await entryOf(monitor(endpoint), { server })).rejection).toBeUndefined();
  });

  test.each([
    { bearerTokenFile: '/a' },
    ...['caFile', 'certFile', 'keyFile'].map((key) => ({ tlsConfig: { [key]: '/a' } })),
  ])('not even a trusted one reads another file: %j', async (endpoint) =>
    expect((await entryOf(monitor(endpoint, {}, TRUSTED))).rejection).toContain('names a file'),
  );

  test('only a trusted one discovers other namespaces', async () => {
    const discovered = async (namespaceSelector, rest?) => {
      const { rejection, sections, ignored } = await entryOf(monitor({}, { namespaceSelector }, rest));
      return rejection
        ? 'rejected'
        : [sections[0].kubernetes_sd_configs[0].namespaces?.names, ignored.length];
    };
    expect(await discovered({})).toEqual([['shop'], 0]);
    expect(await discovered({ any: true })).toEqual([['shop'], 1]);
    expect(await discovered({ matchNames: ['shop', 'bank'] })).toEqual([['shop'], 1]);
    expect(await discovered({ matchNames: ['bank'] })).toBe('rejected');
    expect(await discovered({ matchNames: ['bank'] }, TRUSTED)).toEqual([['bank'], 0]);
    expect(await discovered({ any: true }, TRUSTED)).toEqual([undefined, 0]);
  });

  test('without a grant, nothing of another namespace is used or discovered', async () => {
    const { entries, bytes } = await bundleOf([monitor({})], {
      server: serverOf({ trustedNamespaces: ['shop'] }, false),
    });
    const discovery = decodeBundle(bytes).config.scrape_configs.flatMap(
      (job) => job.kubernetes_sd_configs ?? [],
    );
    expect(entries).toEqual([]);
    expect([...new Set(discovery.map(({ namespaces }) => namespaces?.names.join()))]).toEqual([
      'observability',
    ]);
  });

  test("a Secret is looked for in the monitor's namespace, and a certificate must be one", async () => {
    const keys = { 'observability/login/token': 'theirs', 'shop/tls/ca': 'not PEM' };
    const borrowing = monitor({
      bearerTokenSecret: { name: 'login', key: 'token', namespace: 'observability' },
    });
    expect((await entryOf(borrowing, { keys })).rejection).toContain(
      'Create Secret login with the key "token"',
    );
    const broken = monitor({ tlsConfig: { ca: { secret: { name: 'tls', key: 'ca' } } } });
    expect((await entryOf(broken, { keys })).rejection).toContain('in PEM');
  });

  test('unsupported fields are named, and empty defaults are not', async () => {
    const endpoint = { bearerTokenSecret: { key: '' }, interval: '', proxyFromEnvironment: true };
    expect((await entryOf(monitor(endpoint, { scrapeClass: 'a' }))).ignored).toEqual([
      'spec.endpoints[0].proxyFromEnvironment is not supported.',
      'spec.scrapeClass is not supported.',
    ]);
    expect((await entryOf(monitor({ path: 7 }))).rejection).toContain('spec.endpoints[0].path');
  });
});

describe('rules', () => {
  const alert = (summary) => ruleSource('a', [{ alert: 'A', expr: 'up', annotations: { summary } }]);

  test.each([
    '{{ query "up" }}',
    '{{ "up"|query }}',
    '{{ print "}}" (query `up`) }}',
    '{{/* " */}}{{query "up"}}',
    `{{ '"' }}{{- query "up" }}`,
  ])("a tenant's template cannot run %s", async (text) =>
    expect((await entryOf(alert(text))).rejection).toContain('calls query'),
  );

  test('but it can use the word', async () => {
    expect(
      (await entryOf(alert('The query {{ $labels.query }} is a slow query {{ "query" }}'))).rejection,
    ).toBeUndefined();
  });

  test("a tenant's rule about another namespace is rejected, and does not stay silent", async () => {
    const rule = ruleSource('a', [{ alert: 'A', expr: 'up{namespace="bank"} == 0' }]);
    expect((await entryOf(rule)).rejection).toContain('reads namespace "bank"');
  });

  test.each([
    ['up == 0', true],
    ['rate(requests_total{job="kubelet"}[1h])', true],
    ['own:recorded', true],
    ['requests_total', false],
    ['requests_total{job="unknown"}', false],
    ['rate(up[2h])', false],
    ['max_over_time(rate(up[5m])[1w:])', false],
    ['up offset 1d', false],
    ['up @ 0', false],
    ['requests_total{job="theirs"}', false],
    ['their:recorded', false],
  ])('%s is answered without Arc: %s', async (expr, isLocal) => {
    const scrapedJobs = [
      { job: 'kubelet', namespace: '' },
      { job: 'theirs', namespace: 'bank' },
    ];
    const sources = [
      ruleSource('a', [{ record: 'own:recorded', expr }]),
      ruleSource('b', [{ record: 'their:recorded', expr: 'up' }], { namespace: 'bank' }),
    ];
    const [{ sections }] = (await bundleOf(sources, { scrapedJobs })).entries;
    expect(sections[0].rules[0].expr.includes('__local__')).toBe(isLocal);
  });

  test('the annotation decides instead', async () => {
    const exprOf = async (expr, readFrom) =>
      (await entryOf(ruleSource('a', [{ alert: 'A', expr }], { ...TRUSTED, readFrom }))).sections[0].rules[0]
        .expr;
    expect([await exprOf('up', 'Arc'), await exprOf('other', 'Local')]).toEqual([
      'up',
      'other{__local__=""}',
    ]);
  });
});

test('a namespace that would overflow the Secret loses its own objects, and not those of others', async () => {
  const rule = (name, bytes, rest?) =>
    ruleSource(
      name,
      [{ alert: 'A', expr: 'up', annotations: { text: randomBytes(bytes).toString('base64') } }],
      rest,
    );
  const flood = Array.from({ length: 10 }, (_, index) => rule(`small-${index}`, 100_000));
  const { bytes, entries } = await bundleOf([rule('large', 250_000, TRUSTED), ...flood]);
  const rejected = entries.filter(({ rejection }) => rejection?.includes('does not fit'));
  expect(rejected.map(({ source }) => source.namespace)).toEqual(['shop', 'shop', 'shop']);
  expect(Object.keys(decodeBundle(bytes).ruleGroups)).toContain('PrometheusRule/observability/large');
});
