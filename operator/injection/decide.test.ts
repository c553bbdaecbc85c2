import fc from 'fast-check';
import { parse } from 'smol-toml';
import { describe, expect, test } from 'vitest';
import { runs } from '../base/testdata/fuzz.ts';
import { awkwardText } from '../telegraf/testdata/arbitraries.ts';
import { parseToml } from '../telegraf/toml/index.ts';
import { wantsSidecar } from './decide.ts';
import { checkDefaults } from './defaults.ts';
import { GATES, injected, OUTPUT, podOf, settingsOf } from './testdata/fixtures.ts';

const PORT = { ports: '8080' };
const INFLUXDATA = { flags: ['--compat=influxdata'] };
const APP = { name: 'app', image: 'localhost/app' };
const containerOf = (annotations, options?) => injected({ ...PORT, ...annotations }, options).container;
const configOf = (annotations, options?) => parse(injected({ ...PORT, ...annotations }, options).config);

describe('which pods get a sidecar', () => {
  test.each([
    [{}, {}, 'no annotation'],
    [{ 'telegraf.influxdata.com.example/ports': '1' }, {}, 'no annotation'],
    [{ 'sidecar.istio.io/status': '{}' }, {}, 'no annotation'],
    [{ ...PORT, inject: 'false' }, {}, 'opts out'],
    [PORT, { metadata: { labels: { 'telegraf.influxdata.com/ignore': '' } } }, 'has the label'],
  ])('%j %j asks for none', (annotations, options, skip) => {
    expect(injected(annotations, options)).toMatchObject({
      injections: [],
      problems: [],
      skip: expect.stringContaining(skip),
    });
    expect(wantsSidecar(podOf(annotations, options).metadata, settingsOf())).toBe(false);
  });

  test.each([
    [{ class: 'defualt' }, {}, 'there is no class "defualt"; did you mean `default`'],
    [{ class: '../../etc/passwd' }, {}, 'one of: default'],
    [{ class: 'a,b,c,d,e,f,g,h,i' }, {}, 'up to 8 classes'],
    [{ inputs: '[[inputs.mem]]\n  a = b' }, {}, 'telegraf.influxdata.com/inputs, line 2, column 7'],
    [{ inputs: '[[inputs.mem]] alias = ${UNSET}' }, {}, 'add `env-literal-UNSET`'],
    [{ inputs: '[[inputs.mem]] namepass = ["$${A:?} ${UNSET:?why}"]' }, {}, 'add `env-literal-UNSET`'],
    [{ inputs: '[[inputs.rediss]]' }, {}, 'did you mean `inputs.redis`?'],
    [{ inject: 'no' }, {}, 'write "true" or "false"'],
    [{ 'kubernetes.io/config.mirror': 'x' }, {}, 'static pod'],
    [{}, { os: { name: 'windows' } }, 'Windows'],
    [{}, { nodeSelector: { 'kubernetes.io/os': 'windows' } }, 'Windows'],
    [{}, { securityContext: { windowsOptions: { hostProcess: true } } }, 'Windows'],
    [{}, { initContainers: [{ name: 'telegraf' }] }, 'rename it'],
    [
      Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`k${index}`, ''])),
      {},
      'up to 200 annotations',
    ],
  ])('a pod that cannot be injected gets the reason (%#)', (annotations, spec, problem) => {
    expect(injected({ ...PORT, ...annotations }, { spec })).toMatchObject({
      injections: [],
      labels: {},
      problems: [expect.stringContaining(problem)],
    });
  });

  test('a plugin that we do not know is only a warning, where the image may have it', () => {
    const { container, warnings } = injected({
      inputs: '[[inputs.house_made]]',
      image: 'registry.example/telegraf:1.39',
    });
    expect([container.name, warnings]).toEqual([
      'telegraf',
      [expect.stringContaining('use an image that has it')],
    ]);
  });

  test('a container whose name only holds "telegraf" does not prevent injection', () => {
    expect(containerOf({}, { spec: { containers: [{ name: 'telegraf-ui' }] } }).name).toBe('telegraf');
  });

  test("Istio's sidecar needs no annotation of ours, and does not depend on the other", () => {
    const options = { flags: ['--enable-istio-injection'], classes: { istio: OUTPUT } };
    const alone = injected({ 'sidecar.istio.io/status': '{}' }, options);
    expect(alone).toMatchObject({ container: { name: 'telegraf-istio' }, problems: [] });
    expect(injected({ 'sidecar.istio.io/status': '{}', ...PORT }, options).injections).toEqual(
      alone.injections,
    );
  });
});

test.each([
  ['env-fieldred-APP', 'metadata.name', 'did you mean `env-fieldref-APP`?'],
  ['env-configmapkeyraf-A', 'a.b', 'did you mean `env-configmapkeyref-A`?'],
  ['limit-cpu', '1', 'did you mean `limits-cpu`?'],
  ['ignore', 'true', 'did you mean `inject: "false"`?'],
  ['port', '65536', '"65536" is not scraped'],
  ['port', 'metric', 'did you mean `metrics`?'],
  ['interval', '10', '"10" is ignored; write a duration'],
  ['metric-version', '3', '"3" is ignored'],
  ['scheme', 'ftp', 'write http or https'],
  ['path', 'metrics', 'start it with a slash'],
  ['path', '/100%', '"/100%" is ignored'],
  ['namepass', 'go_[', '"go_[" is ignored'],
  ['namepass', `${'${a}'.repeat(1000)}[`, 'is ignored'],
  ['statsd', 'udp', 'a UDP port'],
  ['statsd', 'true', 'UDP port 8125, which the container "app" declares'],
  ['image', 'Telegraf 1.39', 'write an image'],
  ['limits-cpu', '1 core', 'write a quantity'],
  ['limits-memory', '128m', 'such as 128Mi'],
  ['env-literal-1A', 'x', 'must be a variable name'],
  ['env-literal-A', 'x'.repeat(20_000), 'up to 16384 characters'],
  ['env-fieldref-A', 'spec.name', 'write a field such as'],
  ['env-secretkeyref-A', 'credentials', 'write NAME.KEY'],
  ['secret-env', 'a,b', 'one Secret'],
  ['volume-mounts', '{logs: /logs}', 'write JSON'],
  ['volume-mounts', '{"log": "/logs"}', 'did you mean `logs`?'],
  ['volume-mounts', '{"logs": "/etc/telegraf"}', 'the sidecar needs /etc/telegraf/telegraf.conf'],
  ['volume-mounts', '{"logs": "/etc/telegraf/..data/x"}', 'the sidecar needs /etc/telegraf/..data'],
  ['volume-mounts', '{"disk": "/disk"}', 'block device'],
  ['global-tag-label-a', 'tier', 'no label "tier"'],
  ['scrape-tls-ca', '/tls/ca.crt', 'mount the volume'],
  ['scrape-tls-ca', '/etc/telegraf/ca.pem', 'mount the volume'],
  ['processors', '[[processors.dedup]]', '--feature-gates=telegraf.processors'],
  ['inputs', '[[inputs.mem]]\n[[outputs.discard]]', 'move outputs.discard to a class'],
])('a mistake in %s gives a sidecar and one warning (%#)', (key, value, advice) => {
  const ports = [
    { name: 'metrics', containerPort: 80 },
    { containerPort: 8125, protocol: 'UDP' },
  ];
  const spec = {
    containers: [{ ...APP, ports, volumeDevices: [{ name: 'disk' }] }],
    volumes: [{ name: 'logs' }, { name: 'disk' }],
  };
  const { container, warnings } = injected({ ...PORT, [key]: value }, { spec });
  expect(container).toBeDefined();
  expect(warnings).toEqual([expect.stringContaining(advice)]);
  expect(warnings[0]).toContain(`telegraf.influxdata.com/${key}`);
});

describe('the container', () => {
  test.each([
    [{ 'requests-memory': '1Gi' }, { requests: { cpu: '100m', memory: '1Gi' }, limits: { memory: '1Gi' } }],
    [
      { 'limits-cpu': '50m' },
      { requests: { cpu: '50m', memory: '100Mi' }, limits: { cpu: '50m', memory: '300Mi' } },
    ],
    [{ 'requests-cpu': '', 'limits-memory': '0' }, { requests: { memory: '100Mi' } }],
  ])('%j gives the resources %j', (annotations, resources) => {
    expect(containerOf(annotations).resources).toEqual(resources);
  });

  test("a variable replaces a built-in one and the installation's", () => {
    const { env } = containerOf(
      { 'env-literal-NODENAME': 'x', 'env-literal-A': ' pod ' },
      { flags: ['--telegraf-env=A=all'] },
    );
    expect(env.map(({ name, value }) => value ?? name)).toEqual(['PODNAME', 'x', 'NAMESPACE', ' pod ']);
  });

  test.each([
    ['Always', [], {}, undefined],
    ['OnFailure', [], {}, 'Always'],
    ['Never', ['--native-sidecars=never'], {}, undefined],
    ['Never', [], { 'native-sidecar': 'false' }, undefined],
    ['Always', ['--native-sidecars=always'], {}, 'Always'],
    ['Always', ['--native-sidecars=never'], { 'native-sidecar': 'true' }, 'Always'],
  ])(
    'in a pod that restarts %s, with %j and %j, its restartPolicy is %s',
    (restartPolicy, flags, annotations, own) => {
      expect(containerOf(annotations, { flags, spec: { restartPolicy } }).restartPolicy).toBe(own);
    },
  );

  const assigned = {
    securityContext: { seccompProfile: { type: 'RuntimeDefault' } },
    containers: [{ ...APP, securityContext: { runAsUser: 1000680000 } }],
  };
  test.each([
    ['by default', {}, {}, 65532, true],
    ['in a pod that runs as root', {}, { spec: { securityContext: { runAsUser: 0 } } }, 65532, true],
    ['in a pod with its own user', {}, { spec: { securityContext: { runAsUser: 1000 } } }, undefined, true],
    ['on OpenShift', {}, { isOpenShift: true }, undefined, true],
    ['under restricted-v2', { 'openshift.io/scc': 'restricted-v2' }, { spec: assigned }, 1000680000, false],
    ['under anyuid', { 'openshift.io/scc': 'anyuid' }, { isOpenShift: true }, 65532, false],
  ])('%s it has a user that the cluster admits', (_name, annotations, options, user, hasProfile) => {
    const { runAsUser, runAsNonRoot, seccompProfile } = containerOf(annotations, options).securityContext;
    expect([runAsUser, runAsNonRoot, seccompProfile !== undefined]).toEqual([user, true, hasProfile]);
  });

  test('root by flag does not keep it from starting', () => {
    const { securityContext } = containerOf({}, { flags: ['--telegraf-security-run-as-user=0'] });
    expect(securityContext).toMatchObject({ runAsUser: 0, runAsNonRoot: false });
  });

  test('an image that cannot watch its config is not asked to', () => {
    expect(containerOf({ image: 'telegraf:1.18' }).command).not.toContain('--watch-config');
  });
});

describe('the config', () => {
  test.each([
    'go_*, http_*',
    "['go_*','http_*']",
    '["go_*", "http_*"]',
    '[go_*, http_*]',
    '"go_*", "http_*"',
  ])('namepass may read %s', (namepass) => {
    expect(configOf({ namepass }).inputs.prometheus[0].namepass).toEqual(['go_*', 'http_*']);
  });

  test.each([
    ['false', [], false],
    ['yes', [], true],
    ['yes', INFLUXDATA.flags, false],
    ['', ['--telegraf-enable-internal-plugin'], true],
    ['false', ['--telegraf-enable-internal-plugin'], false],
  ])('internal: %j with %j is %s', (internal, flags, isOn) => {
    expect('internal' in configOf({ internal }, { flags }).inputs).toBe(isOn);
  });

  test("an annotation's plugin replaces the class's, with the tables inside it, and comes after its processors", () => {
    const classes = {
      default: `[[processors.rename]]\n[[processors.dedup]]\n${OUTPUT}[processors.dedup.tags]\nx = "y"`,
    };
    const { config, warnings } = injected(
      { ...PORT, processors: '[[processors.dedup]]\norder = 7' },
      { classes, flags: [GATES] },
    );
    expect(Object.entries(parse(config).processors)).toEqual([
      ['rename', [{}]],
      ['dedup', [{ order: 7 }]],
    ]);
    expect(warnings).toEqual([expect.stringContaining('replaces processors.dedup of class "default"')]);
  });

  test('under influxdata, `inputs` may continue the generated input', () => {
    const [scrape] = configOf({ inputs: '[inputs.prometheus.tags]\n  a = "b"' }, INFLUXDATA).inputs
      .prometheus;
    expect(scrape).toEqual({ urls: ['http://127.0.0.1:8080/metrics'], tags: { a: 'b' } });
  });

  test("a class's defaults fill in for annotations, and a mistake in them is named as theirs", () => {
    const classes = {
      default: { config: OUTPUT, defaults: { image: 'telegraf:1.38', ports: '1', path: '/a', scheme: 'x' } },
    };
    const { container, config, warnings } = injected(PORT, { classes });
    expect(container.image).toBe('telegraf:1.38');
    expect(config).toContain('urls = ["http://localhost:8080/a"]');
    expect(warnings).toEqual([expect.stringMatching(/^the class default scheme: "x"/)]);
  });

  test('the order of annotations changes nothing', () => {
    const entries = Object.entries({
      ...PORT,
      'global-tag-literal-b': '1',
      'global-tag-literal-a': '2',
      'env-literal-B': '',
      'env-literal-A': '',
    });
    const [one, other] = [entries, entries.toReversed()].map((each) => injected(Object.fromEntries(each)));
    expect([one.config, one.container]).toEqual([other.config, other.container]);
  });

  test('no value adds a table or an option', () => {
    const keys = [
      'path',
      'namepass',
      'interval',
      'scheme',
      'scrape-username',
      'scrape-tls-server-name',
      'global-tag-literal-a',
    ];
    const allowed = [
      'files',
      'a',
      'urls',
      'interval',
      'metric_version',
      'namepass',
      'username',
      'tls_server_name',
    ];
    const staysAValue = fc.property(fc.constantFrom(...keys), awkwardText, (key, value) => {
      const { sections, unquotedVariables } = parseToml(injected({ ...PORT, [key]: value }).config);
      const tables = sections.map(({ path }) => path.join('.')).filter((table) => table !== 'global_tags');
      expect([tables, unquotedVariables]).toEqual([['outputs.file', 'inputs.prometheus'], []]);
      expect(allowed).toEqual(
        expect.arrayContaining(sections.flatMap(({ entries }) => entries.map((entry) => entry.key))),
      );
    });
    fc.assert(staysAValue, runs(1500));
  });
});

test("a class's defaults are checked for what would be wrong in any pod", () => {
  expect(
    checkDefaults({
      ports: 'web',
      'volume-mounts': '{"a": "/a"}',
      'global-tag-label-a': 'a',
      'requests-memory': '1Gi',
    }),
  ).toEqual([]);
  const problems = checkDefaults({
    class: 'a',
    prots: '1',
    scheme: 'x',
    inputs: '[',
    'heartbeat-order': 'x',
  });
  expect(problems.map((problem) => problem.split(/[:, ]/)[0])).toEqual([
    'class',
    'prots',
    'scheme',
    'inputs',
    'heartbeat-order',
  ]);
});

test('a volume can be mounted beside the config, as with both older operators', () => {
  const { container, config, warnings } = injected(
    { ...PORT, 'volume-mounts': '{"tls": "/etc/telegraf/tls"}', 'scrape-tls-ca': '/etc/telegraf/tls/ca.crt' },
    { spec: { volumes: [{ name: 'tls' }] } },
  );
  expect(warnings).toEqual([]);
  expect(container.volumeMounts).toContainEqual({ name: 'tls', mountPath: '/etc/telegraf/tls' });
  expect(config).toContain('tls_ca = "/etc/telegraf/tls/ca.crt"');
});

test("the service account's files count only where the pod mounts them", () => {
  const annotations = { ...PORT, 'scrape-tls-ca': '/var/run/secrets/kubernetes.io/serviceaccount/ca.crt' };
  expect(injected(annotations).config).toContain('tls_ca');
  const { config, warnings } = injected(annotations, { spec: { automountServiceAccountToken: false } });
  expect(config).not.toContain('tls_ca');
  expect(warnings).toEqual([expect.stringContaining('mount the volume')]);
});

test.each(['scrape-password-secret', 'scrape-bearer-token-secret'])(
  'a credential written into %s is not repeated',
  (key) => {
    const { warnings } = injected({ ...PORT, [key]: 'hunter2' });
    expect(warnings).toEqual([expect.stringContaining('write NAME.KEY')]);
    expect(warnings[0]).not.toContain('hunter2');
  },
);

test('a bare [inputs] header in both a class and an annotation replaces nothing', () => {
  const classes = { default: `[inputs]\n[[inputs.cpu]]\n${OUTPUT}` };
  const { config, warnings } = injected({ inputs: '[inputs]\n[[inputs.mem]]' }, { classes });
  expect(config).toMatch(/inputs\.cpu.*inputs\.mem/s);
  expect(warnings).toEqual([]);
});
