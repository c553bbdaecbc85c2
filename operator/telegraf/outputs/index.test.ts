import { parse } from 'smol-toml';
import { expect, test } from 'vitest';
import { renderOutputs } from './index.ts';

const arc = { url: 'http://arc:8000', database: 'apps' };

function render(definition, agent = {}, secrets = { arc_token: 'to"k$en' }) {
  return renderOutputs(
    definition,
    { image: 'telegraf:1.39', settings: {}, secretsPath: '/s', ...agent },
    secrets,
  );
}

test.each([
  [
    'telegraf:1.37',
    { arc: [{ url: 'http://arc:8000/api/v1/write/msgpack', api_key: '@{operator:arc_token}' }] },
  ],
  ['telegraf:1.36', { influxdb_v2: [{ urls: [arc.url], bucket: 'apps', token: '@{operator:arc_token}' }] }],
  ['telegraf:1.35.4', { influxdb_v2: [{ token: 'to"k$$en' }] }],
  ['telegraf:latest', { influxdb_v2: [{ token: 'to"k$$en' }] }],
])('%s gets the output, and the token, in a form that it can use', (image, outputs) => {
  expect(parse(render({ arc }, { image })).outputs).toMatchObject(outputs);
});

test.each(['telegraf:1.39', 'telegraf:1.30'])('a verbatim output for %s brings no processor', (image) => {
  expect(Object.keys(parse(render({ arc: { ...arc, verbatim: true } }, { image })))).toEqual(['outputs']);
});

test('a series on the Prometheus endpoint outlasts slow collections', () => {
  const expiryAt = (cycleMs) =>
    parse(render({ prometheus: { port: 9273, path: '/m' } }, { cycleMs })).outputs.prometheus_client[0]
      .expiration_interval;
  expect([10_000, 300_000].map(expiryAt)).toEqual(['60s', '900s']);
});

test('a class without such outputs adds nothing', () => {
  expect(render({})).toBe('');
});
