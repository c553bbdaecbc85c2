import { parse } from 'smol-toml';
import { expect, test } from 'vitest';
import { parseToml } from '../toml/index.ts';
import { planArc, renderOutputs, warningsOfPlan } from './index.ts';

const arc = { url: 'http://arc:8000', database: 'apps' };

function render(definition, agent = {}, secrets = { arc_token: 'to"k$en' }) {
  const whole = { image: 'telegraf:1.39', settings: {}, secretsPath: '/s', ...agent };
  return renderOutputs({ definition, secrets }, whole, planArc([{ definition }], [], whole));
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

test.each([
  ['telegraf:1.39', undefined],
  ['telegraf:1.30', ['arc_line_protocol']],
])('a verbatim output for %s brings no processor that renames', (image, aliases) => {
  const { processors } = parse(render({ arc: { ...arc, verbatim: true } }, { image }));
  expect(processors?.starlark.map(({ alias }) => alias)).toEqual(aliases);
});

test.each([
  ['telegraf:1.30', '', true],
  ['telegraf:1.35', 'skip_processors_after_aggregators = true', false],
  ['telegraf:latest', '', false],
  ['telegraf:latest', 'skip_processors_after_aggregators = false', true],
])('with an aggregator, %s and "%s", tags become fields: %s', (image, option, hidesTags) => {
  const { sections } = parseToml(`[agent]\n${option}\n[[aggregators.minmax]]`);
  const plan = planArc([{ definition: { arc } }], sections, { image });
  expect([plan.hidesTags, warningsOfPlan(plan).length]).toEqual([hidesTags, hidesTags ? 0 : 1]);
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
