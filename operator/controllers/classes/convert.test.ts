import { expect, test } from 'vitest';
import { classFromResource } from './convert.ts';
import { classResource } from './testdata/resource.ts';

const convert = (spec, values = {}) => classFromResource(classResource(spec), values, 'system');
const secret = (name) => ({ name, secretKeyRef: { name: 'vault', key: 'key' } });

test('a class is whole before any of its values has been resolved', () => {
  const early = convert({ arc: { name: 'main' }, secrets: [secret('key'), secret('constructor')] });
  expect(early.definition.arc.url).toMatch(/^http:\/\/main.*\.system\.svc/);
  expect(early.secrets).toEqual({ arc_token: 'pending', key: 'pending', constructor: 'pending' });
});

test('secrets are no part of the revision, and only those that the spec names are handed out', () => {
  const spec = { arc: { name: 'main' }, secrets: [secret('key')] };
  const late = convert(spec, { arc_token: 't', key: 'k', removed: 'r' });
  expect(late.secrets).toEqual({ arc_token: 't', key: 'k' });
  expect(late.revision).toBe(convert(spec).revision);
});

test("an Arc's own address and CA replace the guess", () => {
  const values = { arc_url: 'https://arc.example.com', arc_ca: 'PEM', arc_token: 't' };
  const { definition, secrets } = convert({ arc: { name: 'main', database: 'apps' } }, values);
  expect(definition.arc).toStrictEqual({ url: 'https://arc.example.com', database: 'apps', hasCa: true });
  expect(secrets).toEqual({ arc_token: 't', arc_ca: 'PEM' });
});

test('sidecar defaults and status rules become settings, whatever their order', () => {
  const annotations = { 'telegraf.influxdata.com/interval': '30s', image: 'loses', internal: 'true' };
  const spec = (written) => ({
    sidecar: { image: 'telegraf:1.39', resources: { limits: { cpu: 1 } }, annotations: written },
    statusRules: { warn: '', order: ['fail', 'warn'] },
  });
  const { definition, revision } = convert(spec(annotations));
  expect(definition.defaults).toEqual({
    image: 'telegraf:1.39',
    interval: '30s',
    internal: 'true',
    'limits-cpu': '1',
    'heartbeat-warn': '',
    'heartbeat-order': 'fail,warn',
  });
  expect(convert(spec(Object.fromEntries(Object.entries(annotations).reverse()))).revision).toBe(revision);
});
