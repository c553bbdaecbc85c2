// Generated input for the property tests.
import fc from 'fast-check';
import { KEY_FAMILIES, KNOWN_KEYS } from '../../injection/annotations/keys.ts';
import { podOf } from '../../injection/testdata/fixtures.ts';
import { ACCEPTED } from './toml-cases.ts';

const joined = (pieces: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength }).map((parts) => parts.join(''));

const MARKS = [...'"\'\\#[]{}=,.$@%:/*?!- \t\n\r\0\x1b\x7fé🚀\u2028\uFEFF', '"""', "'''", '\\"', '\\u0022'];
const WORDS = ['a', '1', '${', '${A}', '${A:?}', '${A:-', '$$', '@{operator:x}', '\n[[inputs.exec]]\n'];

/** Text that is dense in whatever means something to TOML, to Telegraf or to a shell. */
export const awkwardText = fc.oneof(
  joined([...MARKS, ...WORDS], 8),
  fc.string({ unit: 'binary', maxLength: 12 }),
);

const AMOUNTS = [
  '0',
  '1',
  '7',
  '0.5',
  '.5',
  '1.',
  '250',
  '1000',
  '1.0000000000000000001',
  '999999999',
  '-1',
  '+1',
  '',
  '1_0',
];
const SUFFIXES = [
  '',
  '',
  'm',
  'n',
  'u',
  'k',
  'K',
  'M',
  'Mi',
  'Mi',
  'mi',
  'MB',
  'Gi',
  'Ei',
  'E',
  'e3',
  'E-3',
  'e+99',
  'e',
  ' ',
];
export const quantity = fc
  .tuple(fc.constantFrom(...AMOUNTS), fc.constantFrom(...SUFFIXES))
  .map((parts) => parts.join(''));

const UNITS = ['ns', 'us', 'µs', 'μs', 'ms', 's', 's', 'm', 'h', 'd', 'w', 'S', ''];
export const duration = fc
  .array(fc.tuple(fc.constantFrom(...AMOUNTS), fc.constantFrom(...UNITS)), { minLength: 1, maxLength: 2 })
  .map((terms) => terms.flat().join(''));

const reference = joined(['app', '.', '..', 'key', 'A', '_', '-', '/'], 5);
const fieldPath = fc.oneof(
  fc.constantFrom(
    'metadata.name',
    'metadata.uid',
    'spec.nodeName',
    'status.podIPs',
    'status.hostIPs',
    'status.phase',
    'metadata.labels',
  ),
  fc
    .tuple(fc.constantFrom('labels', 'annotations'), reference)
    .map(([map, key]) => `metadata.${map}['${key}']`),
);
const mounts = fc
  .dictionary(
    fc.constantFrom('logs', 'data', 'missing', 'telegraf-config'),
    fc.constantFrom(
      '/logs',
      '/logs/',
      '/data',
      'logs',
      '',
      '/',
      '/etc/telegraf',
      '/etc/x/../telegraf',
      '/a:b',
    ),
  )
  .map((paths) => JSON.stringify(paths));
const truth = fc.constantFrom('true', 'false', 'T', '0', 'yes');

/** Values that are right for a key, or nearly. */
const PLAUSIBLE: [RegExp, fc.Arbitrary<string>][] = [
  [/requests|limits/, quantity],
  [/interval|timeout/, duration],
  [/^ports?$|statsd/, joined(['80', '8080', '0', '65536', ',', ' ', 'web'], 4)],
  [/fieldref/, fieldPath],
  [/keyref|secret|configmap|label/, reference],
  [/volume-mounts/, mounts],
  [/namepass/, joined([...'[]{},*?!-\\\'" ', 'go_', 'a-z', 'z-a', '[a-z]', '{a,b}'], 6)],
  [/inject|internal|debug|native|insecure/, truth],
  [
    /^inputs$/,
    fc.constantFrom(
      '[[inputs.mem]]',
      '[inputs.prometheus]',
      '[inputs.prometheus.tags]\na = "b"',
      '[agent]\ndebug = true',
      '[global_tags]\nA = "b"',
    ),
  ],
  [/image/, joined(['telegraf', ':1.39', 'a.io/', '@', 'A', ' '], 3)],
];

const name = fc.constantFrom('A', 'b.c', 'x-y', '1st', 'PODNAME', 'constructor', '..a');
const key = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.constantFrom(...[...KNOWN_KEYS].filter((each) => each !== 'class' && each !== 'inject')),
  },
  { weight: 2, arbitrary: fc.tuple(fc.constantFrom(...KEY_FAMILIES), name).map((parts) => parts.join('')) },
  {
    weight: 1,
    arbitrary: fc.constantFrom(
      'requests-cpu',
      'limits-cpu',
      'requests-memory',
      'limits-memory',
      'namepass',
      'volume-mounts',
    ),
  },
);

const annotation = key.chain((chosen) => {
  const plausible = PLAUSIBLE.find(([pattern]) => pattern.test(chosen))?.[1] ?? awkwardText;
  return fc.tuple(
    fc.constant(chosen),
    fc.oneof({ weight: 4, arbitrary: plausible }, { weight: 1, arbitrary: awkwardText }),
  );
});

export const annotations = fc
  .array(annotation, { maxLength: 12, size: 'max' })
  .map((entries) => ({ ports: '8080', ...Object.fromEntries(entries) }));

const emptyDir = (volume: string) => ({ name: volume, emptyDir: {} });
const spec = fc.record(
  {
    restartPolicy: fc.constantFrom('Always', 'Never', 'OnFailure'),
    volumes: fc
      .subarray(['logs', 'data', 'telegraf-config', 'telegraf-secrets'])
      .map((names) => names.map(emptyDir)),
    securityContext: fc.constantFrom({}, { runAsUser: 1000 }),
    resources: fc.constantFrom(
      {},
      { limits: { cpu: '50m', memory: '64Mi' } },
      { requests: { memory: '8Mi' } },
    ),
    os: fc.constantFrom({ name: 'linux' }),
  },
  { requiredKeys: [] },
);
const podName = fc.constantFrom('web', 'a.b', `${'a'.repeat(40)}.b${'c'.repeat(200)}`, `${'a'.repeat(40)}-b`);

/** Pods that the API server takes as they are. */
export const pod = fc
  .tuple(annotations, spec, podName, fc.boolean())
  .map(([own, chosen, named, isGenerated]) =>
    podOf(own, {
      spec: chosen,
      metadata: isGenerated
        ? { name: undefined, generateName: `${named}-`, labels: { app: 'web' } }
        : { name: named },
    }),
  );

const TOKENS = [
  ...'"\'\\#[]{}=,. \t\n\r_-+e0',
  '"""',
  "'''",
  'true',
  '1979-05-27',
  'a = ',
  '[agent]',
  '[[inputs.mem]]',
  'tags',
];
const edit = fc.tuple(fc.nat(500), fc.nat(2), fc.constantFrom('', ...TOKENS));

/** A valid config with one or two typos. */
export const mutatedToml = fc
  .tuple(fc.constantFrom(...Object.values(ACCEPTED)), fc.array(edit, { minLength: 1, maxLength: 2 }))
  .map(([text, edits]) =>
    edits
      .reduce((all, [at, cut, token]) => all.toSpliced(at % (all.length + 1), cut, token), [...text])
      .join(''),
  );
