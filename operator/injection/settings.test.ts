import { expect, test } from 'vitest';
import { settingsOf } from './testdata/fixtures.ts';

const settings = (line) => settingsOf(line.split(' '));

test('each --compat profile has the default resources of its operator', () => {
  expect(Object.values(settingsOf().resources)).toEqual(['100m', '100Mi', '', '300Mi']);
  expect(Object.values(settings('--compat=influxdata').resources)).toEqual(['10m', '10Mi', '200m', '200Mi']);
});

test.each([
  ['--enable-default-internal-plugin', { hasInternalPlugin: true }],
  ['--telegraf-enable-internal-plugin=1', { hasInternalPlugin: true }],
  ['--enable-native-sidecars', { nativeSidecars: 'always' }],
  ['--feature-gates=+operator.nativesidecars', { nativeSidecars: 'always' }],
  ['--enable-native-sidecars --native-sidecars=never', { nativeSidecars: 'never' }],
  [
    '--feature-gates=telegraf.processors,telegraf.aggregators,-telegraf.processors',
    { gates: { processors: false, aggregators: true } },
  ],
  [
    '--telegraf-env=A=b=c,d --telegraf-env=E=',
    {
      env: [
        { name: 'A', value: 'b=c,d' },
        { name: 'E', value: '' },
      ],
    },
  ],
  ['--telegraf-watch-config= --require-annotations-for-secret', { watchConfig: '' }],
  [
    '--telegraf-security-capabilities-add=CAP_NET_RAW',
    { security: { capabilities: { add: ['NET_RAW'], drop: ['ALL'] } } },
  ],
  [
    '--enable-istio-injection --telegraf-image=telegraf:1.30 --istio-ttelegraf-limits-cpu=1',
    { istio: { className: 'istio', image: 'telegraf:1.30', resources: { 'limits-cpu': '1' } } },
  ],
])('%s is read', (line, expected) => {
  expect(settings(line)).toMatchObject(expected);
});

test.each([
  ['--telegraf-requests-cpu=lots', '--telegraf-requests-cpu is "lots"'],
  ['--telegraf-requests-memory=1Gi', '--telegraf-requests-memory is 1Gi, above the limit of 300Mi'],
  ['--telegraf-limits-memory=300m', 'at least 6Mi'],
  ['--telegraf-image=', '--telegraf-image must be an image'],
  ['--telegraf-watch-config=always', '--telegraf-watch-config must be poll'],
  ['--telegraf-env=CLUSTER', '--telegraf-env must read NAME=value'],
  ['--telegraf-secret-name-prefix=Config', '--telegraf-secret-name-prefix must be'],
  ['--feature-gates=telegraf.outputs', '--feature-gates must list only'],
  ['--telegraf-security-run-as-user=-1', '--telegraf-security-run-as-user must be a number'],
  ['--telegraf-security-run-as-user=0 --telegraf-security-run-as-non-root', 'is root'],
  ['--compat=other', 'jmickey, influxdata'],
])('%s is refused', (line, message) => {
  expect(() => settings(line)).toThrow(message);
});
