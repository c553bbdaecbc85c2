import { expect, test } from 'vitest';
import { warningsOfSpec } from './checks.ts';
import { classResource } from './testdata/resource.ts';

const arc = { name: 'main', layout: 'Tables' };
const secret = (name) => ({ name, secretKeyRef: { name: 'vault', key: 'key' } });

test.each([
  [{ config: '[agent]\ninterval = 10s' }, /^spec.config: invalid TOML, line 2, column/],
  [
    { config: '[[outputs.http]]\npassword = "@{operator:word}"' },
    /reads the secret "word"; add it to spec.secrets/,
  ],
  [{ config: '[[outputs.http]]\npassword = "@{operator:heartbeat_token}"' }, /"heartbeat_token"/],
  [{ secrets: [secret('arc_url')] }, /^spec.secrets\[0\].name: must not start with arc_/],
  [{ secrets: [secret('../up')] }, /only letters, digits and _/],
  [{ prometheus: { path: 'metrics' } }, /must be a path such as \/metrics/],
  [{ sidecar: { annotations: { interval: 'often' } } }, /^spec.sidecar: .*interval/],
  [{ sidecar: { annotations: { intervall: '1s' } } }, /^spec.sidecar: .*intervall/],
  [{ sidecar: { annotations: { 'heartbeat-warn': 'log_errors >' } } }, /^spec.sidecar: heartbeat-warn/],
  [{ statusRules: { warn: 'log_errors >' } }, /^spec.statusRules.warn: /],
])('refuses %j', (spec, problem) => {
  expect(classResource(spec).problem).toMatch(problem);
});

test('accepts secrets that are provided, and ignores those in comments', () => {
  const config = `[[outputs.http]]
    # password = "@{operator:old}"
    username = "@{operator:user}"
    password = "@{operator:arc_token}"`;
  expect(classResource({ arc, config, secrets: [secret('user')] }).problem).toBeUndefined();
});

test.each([
  [{}, [expect.stringContaining('has no output')]],
  [{ arc }, []],
  [{ arc: { ...arc, layout: 'Samples' } }, []],
  [{ arc: { name: 'main' } }, [expect.stringContaining('arc.layout is unset')]],
  [{ config: '[[outputs.influxdb]]' }, []],
  [{ arc, config: '[[outputs.influxdb]]' }, [expect.stringContaining('arc.fitMetrics: false')]],
  [{ arc: { ...arc, fitMetrics: false }, config: '[[outputs.influxdb]]' }, []],
])('the warnings for %j', (spec, warnings) => {
  expect(warningsOfSpec(classResource(spec).spec)).toEqual(warnings);
});

test.each([
  [{ config: '[[inputs.mem]]\nintervall = "1s"' }, /^config: Telegraf 1.39.3 .* did you mean `interval`/],
  [{ config: '[[inputs.ours]]' }, /^config: .* no plugin "inputs.ours"/],
  [{ config: '[[inputs.sip]]', sidecar: { image: 'telegraf:1.30' } }, /^config: Telegraf 1.30 .* or later/],
  [
    { sidecar: { annotations: { inputs: '[[inputs.io]]' } } },
    /^sidecar.annotations.inputs: .*`inputs.diskio`/,
  ],
])('%j stays valid, as another image may run it, and gets a warning', (spec, warning) => {
  expect(warningsOfSpec(classResource({ arc, ...spec }).spec)).toEqual([expect.stringMatching(warning)]);
});

test('standard TOML is valid, and a key without a table is not', () => {
  expect(warningsOfSpec(classResource({ config: '[[outputs.http]]\nheaders.a = "b"' }).spec)).toEqual([]);
  expect(classResource({ config: 'debug = true' }).problem).toMatch(/line 1.*needs a table header/);
  expect(classResource({ sidecar: { annotations: { inputs: 'a = 1' } } }).problem).toMatch(/left out "a"/);
});
