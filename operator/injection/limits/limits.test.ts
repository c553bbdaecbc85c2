// Tests the amounts and the messages. test/integration/namespace-limits.test.ts checks the rules against a
// real API server.
import { expect, test } from 'vitest';
import { decide } from '../decide.ts';
import { environmentOf, podOf } from '../testdata/fixtures.ts';
import { readQuota } from './quota.ts';

const APP = { requests: { cpu: '100m', memory: '100Mi' }, limits: { cpu: '100m', memory: '100Mi' } };
const range = (item) => ({ ranges: [{ name: 'small', items: [{ type: 'Container', ...item }] }] });
const quota = (hard, used = {}, spec = {}) => ({
  quotas: [readQuota('team', { spec, status: { hard, used } })],
});

function fitted(limits, { resources = APP, annotations = {}, flags = [] } = {}) {
  const spec = { containers: [{ name: 'app', image: 'localhost/app', resources }] };
  const environment = { ...environmentOf({ flags }), limits: () => ({ ranges: [], quotas: [], ...limits }) };
  const decision = decide(podOf({ ports: '80', ...annotations }, { spec }), 'shop', environment);
  return { ...decision, resources: decision.injections[0]?.container.resources };
}

test.each([
  ['a maximum', range({ max: { memory: '128Mi' } }), 'limits.memory is 128Mi, to fit the LimitRange "small"'],
  ['a minimum', range({ min: { cpu: '250m' } }), 'requests.cpu is 250m, to fit the LimitRange "small"'],
  [
    'a ratio',
    range({ maxLimitRequestRatio: { memory: '2' } }),
    'requests.memory is 150Mi, to fit the LimitRange "small"',
  ],
  [
    'a pod maximum',
    range({ type: 'Pod', max: { memory: '256Mi' } }),
    'limits.memory is 156Mi, to fit the LimitRange "small"',
  ],
  [
    'a quota on CPU limits',
    quota({ 'limits.cpu': '4' }),
    'limits.cpu is 200m, to fit the ResourceQuota "team"',
  ],
  [
    'a nearly full quota',
    quota({ cpu: '1' }, { cpu: '880m' }),
    'requests.cpu is 20m, to fit the ResourceQuota "team"',
  ],
])('the sidecar is adjusted to fit %s, and the change is reported', (_name, limits, change) => {
  expect(fitted(limits)).toMatchObject({ problems: [], adjustments: [`the sidecar's ${change}`] });
});

test('limits that the sidecar already meets cause no change and no warning', () => {
  const { resources, adjustments } = fitted({
    ...range({ max: { memory: '1Gi' } }),
    ...quota({ memory: '9Gi' }),
  });
  expect([resources, adjustments]).toEqual([fitted({}).resources, []]);
});

test.each([
  [range({ max: { memory: '48Mi' } }), 'too little memory for it under the LimitRange "small"'],
  [quota({ 'limits.memory': '150Mi' }), 'too little memory for it under the ResourceQuota "team"'],
  [
    quota({ 'count/secrets': '5' }, { 'count/secrets': '5' }),
    'the ResourceQuota "team" allows no more Secrets',
  ],
])('where no workable sidecar fits, the pod has none and is told the limit', (limits, cause) => {
  expect(fitted(limits)).toMatchObject({ injections: [], problems: [expect.stringContaining(cause)] });
});

test('a BestEffort pod stays so where its sidecar would put it under a stricter quota', () => {
  const limits = quota({ 'requests.cpu': '4' }, {}, { scopes: ['NotBestEffort'] });
  expect(fitted(limits, { resources: {} })).toMatchObject({ resources: {}, problems: [] });
});

test("a LimitRange's default GPU is not allocated to the sidecar", () => {
  const gpu = { 'example.com/gpu': '1' };
  const { resources } = fitted(range({ default: gpu, defaultRequest: gpu }));
  expect(resources.limits['example.com/gpu']).toBe('0');
});

test("the last Secret goes to the pod's own sidecar, and Istio's is left out", () => {
  const environment = {
    flags: ['--enable-istio-injection', '--istio-output-class=default'],
    annotations: { 'sidecar.istio.io/status': '{}' },
  };
  const { injections, problems } = fitted(quota({ secrets: '1' }), environment);
  expect([injections.map(({ container }) => container.name), problems.length]).toEqual([['telegraf'], 1]);
});
