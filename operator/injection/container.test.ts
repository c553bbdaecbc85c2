import { describe, expect, test } from 'vitest';
import { injected } from './testdata/fixtures.ts';

const MOUNT = { ports: '80', 'volume-mounts': '{"data": "/data"}' };
const app = (securityContext = {}, more = {}) => ({
  name: 'app',
  image: 'localhost/app',
  securityContext,
  ...more,
});
const sharing = (securityContext, volume = { emptyDir: {} }) => ({
  containers: [
    { name: 'proxy', securityContext: { runAsUser: 101 } },
    app(securityContext, { volumeMounts: [{ name: 'data', mountPath: '/d' }] }),
  ],
  volumes: [{ name: 'data', ...volume }],
});

function userOf(annotations, options) {
  const { container, warnings } = injected(annotations, options);
  return [container.securityContext.runAsUser, container.securityContext.runAsNonRoot, warnings.join()];
}

describe('the user', () => {
  test('is that of the container whose volume the sidecar mounts, with its group', () => {
    const { container, warnings } = injected(MOUNT, { spec: sharing({ runAsUser: 1000, runAsGroup: 2000 }) });
    expect(container.securityContext).toMatchObject({
      runAsUser: 1000,
      runAsGroup: 2000,
      runAsNonRoot: true,
    });
    expect(warnings).toEqual([]);
  });

  test("is the application's where they share processes", () => {
    const spec = { shareProcessNamespace: true, containers: [app({ runAsUser: 1000 })] };
    expect(userOf({ ports: '80' }, { spec })).toEqual([1000, true, '']);
  });

  test.each([
    [{ runAsUser: 0 }, 'its user is root'],
    [{}, 'not in the pod spec'],
  ])(
    'is not root or a guess for an application with %j, and a warning names the annotation',
    (context, cause) => {
      expect(userOf(MOUNT, { spec: sharing(context) })).toEqual([
        65532,
        true,
        expect.stringMatching(`${cause}.*run-as-user`),
      ]);
    },
  );

  test('does not matter for a volume that anyone may read', () => {
    expect(userOf(MOUNT, { spec: sharing({}, { secret: { secretName: 'tls' } }) })).toEqual([
      65532,
      true,
      '',
    ]);
    expect(userOf(MOUNT, { spec: sharing({}, { secret: { defaultMode: 0o400 } }) })[2]).toContain(
      'may not read',
    );
  });

  test('follows the annotation before the application and the flag', () => {
    const options = { spec: sharing({ runAsUser: 1000 }), flags: ['--telegraf-security-run-as-user=5'] };
    expect(userOf(MOUNT, options)).toEqual([5, true, '']);
    expect(userOf({ ...MOUNT, 'run-as-user': '7' }, options)).toEqual([7, true, '']);
    expect(userOf({ ...MOUNT, 'run-as-user': '0' }, options)).toEqual([0, false, '']);
  });

  test.each([
    ['0', { securityContext: { runAsNonRoot: true } }, {}, 'runAsNonRoot'],
    [
      '7',
      { containers: [app({ runAsUser: 1000680000 })] },
      { 'openshift.io/scc': 'restricted-v2' },
      'OpenShift',
    ],
    ['root', {}, {}, 'write a user id'],
  ])('ignores the annotation %s where that could get the pod refused', (user, spec, more, cause) => {
    const [id, isNonRoot, warning] = userOf({ ports: '80', 'run-as-user': user, ...more }, { spec });
    expect([id > 7, isNonRoot, warning]).toEqual([true, true, expect.stringContaining(cause)]);
  });

  test('is left to the image where root is allowed by flag', () => {
    expect(
      userOf(MOUNT, { spec: sharing({}), flags: ['--telegraf-security-run-as-non-root=false'] }),
    ).toEqual([undefined, false, '']);
  });
});

test("the pod's seccomp profile is inherited", () => {
  const securityContext = { seccompProfile: { type: 'Localhost', localhostProfile: 'strict.json' } };
  expect(
    injected({ ports: '80' }, { spec: { securityContext } }).container.securityContext.seccompProfile,
  ).toBeUndefined();
});

test.each([
  [
    { 'env-fieldref-NAMESPACE': 'metadata.namespace', 'env-literal-A': '$(NAMESPACE)' },
    'PODNAME NODENAME NAMESPACE A',
  ],
  [{ 'env-literal-A': 'x', 'env-literal-PODNAME': '$(A)' }, 'NODENAME NAMESPACE A PODNAME'],
  [{ 'env-literal-PODNAME': '$(PODNAME)-x' }, 'PODNAME NODENAME NAMESPACE PODNAME'],
])('with %j each variable comes before those that read it', (annotations, order) => {
  expect(
    injected(annotations)
      .container.env.map(({ name }) => name)
      .join(' '),
  ).toBe(order);
});

test.each([
  ['1.19.0', false],
  ['1.19.1-alpine', false],
  ['1.19.2', true],
  ['1.19', true],
])('Telegraf %s is asked to watch its config: %s', (tag, isAsked) => {
  expect(injected({ image: `telegraf:${tag}` }).container.command.includes('--watch-config')).toBe(isAsked);
});

test('a memory limit in which Telegraf cannot start is raised, with a request that equals it', () => {
  const { container, warnings } = injected({ ports: '80', 'limits-memory': '8Mi', 'requests-memory': '8Mi' });
  expect(container.resources).toMatchObject({ requests: { memory: '32Mi' }, limits: { memory: '32Mi' } });
  expect(warnings).toEqual([expect.stringContaining('cannot start in 8Mi')]);
});
