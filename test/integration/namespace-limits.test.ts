// LimitRanges and ResourceQuotas, as the real API server enforces them.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runs } from '../../operator/base/testdata/fuzz.ts';
import { hasStatus } from '../../operator/kube/api-error.ts';
import { limitRanges, pods, resourceQuotas, secrets } from '../../operator/kube/types.ts';
import { eventually, ref, useOperator } from '../support/index.ts';
import { secretOf } from '../support/sidecars.ts';

const cluster = useOperator({ expectsForbidden: true });
const APP = { name: 'app', image: 'localhost/app' };
const hasSidecar = ({ pod }) => 'telegraf.influxdata.com/injected' in { ...pod.metadata.labels };

/** No quota controller runs here, so the status is written by hand. */
async function setQuota(namespace, name, { hard, used = {}, ...spec }) {
  const { object } = await cluster.apply({
    ...ref(resourceQuotas, name, namespace),
    spec: { hard, ...spec },
  });
  const none = Object.fromEntries(Object.keys(hard).map((key) => [key, '0']));
  return cluster.patch(object, { status: { hard, used: { ...none, ...used } } }, 'status');
}

let sentinel;
/** Watches keep their order, so a later change that both the operator and the API server show follows the earlier ones. */
async function awaitCaches() {
  sentinel ??= { namespace: await cluster.namespace('sentinel'), count: 0 };
  const { namespace } = sentinel;
  const count = ++sentinel.count;
  const limits = [{ type: 'Container', max: { memory: `${64 + (count % 200)}Mi` } }];
  await cluster.apply({ ...ref(limitRanges, 'sentinel', namespace), spec: { limits } });
  await cluster.patch(ref(limitRanges, 'sentinel', namespace), { spec: { limits } });
  await setQuota(namespace, 'sentinel', { hard: { 'requests.cpu': `${1 + (count % 90)}m` } });
  const create = (annotations, cpu) =>
    cluster.createPod(namespace, annotations, {
      dryRun: true,
      spec: { containers: [{ ...APP, resources: { requests: { cpu } } }] },
    });
  await eventually(async () => {
    const [app, { resources }] = (await create({ ports: '80' }, '0')).pod.spec.containers;
    const { memory } = limits[0].max;
    expect([app.resources.limits.memory, resources.limits.memory]).toEqual([memory, memory]);
    expect(resources.requests.cpu).toBe(`${1 + (count % 90)}m`);
  });
}

const sometimes = (arbitrary, outOf = 2) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: outOf - 1 }, arbitrary);
const scaled = (resource, amount) => amount && `${amount}${resource === 'cpu' ? 'm' : 'Mi'}`;
const RESOURCES = ['cpu', 'memory', 'ephemeral-storage'];
const perResource = (arbitrary) =>
  fc.tuple(sometimes(arbitrary), sometimes(arbitrary), sometimes(arbitrary, 6));
const column = (rows, pick) =>
  Object.fromEntries(
    RESOURCES.flatMap((resource, index) =>
      rows[index] && pick(rows[index], resource) ? [[resource, pick(rows[index], resource)]] : [],
    ),
  );

const rangeItem = fc
  .tuple(
    fc.constantFrom('Container', 'Container', 'Pod'),
    perResource(
      fc.record({
        min: sometimes(fc.constantFrom(5, 20, 60), 3),
        default: sometimes(fc.constantFrom(70, 110), 3),
        max: sometimes(fc.constantFrom(110, 128, 250, 400, 1000)),
        ratio: sometimes(fc.constantFrom('1', '1.1', '1.5', '4'), 3),
      }),
    ),
  )
  .map(([type, rows]) => ({
    type,
    min: column(rows, ({ min }, resource) => scaled(resource, min)),
    max: column(rows, ({ max }, resource) => scaled(resource, max)),
    default: column(rows, (row, resource) => type === 'Container' && scaled(resource, row.default)),
    maxLimitRequestRatio: column(
      rows,
      ({ ratio, min, max }) => (!min || !max || max / min >= Number(ratio)) && ratio,
    ),
  }));

const priority = (operator, values) => ({
  scopeSelector: { matchExpressions: [{ scopeName: 'PriorityClass', operator, values }] },
});
const quota = fc
  .tuple(
    fc.subarray(
      ['cpu', 'requests.cpu', 'limits.cpu', 'requests.memory', 'limits.memory', 'pods', 'secrets'],
      { minLength: 1, maxLength: 3 },
    ),
    fc.constantFrom(0, 100, 115, 180, 300, 700, 1000),
    fc.constantFrom(
      {},
      {},
      { scopes: ['NotBestEffort'] },
      { scopes: ['Terminating'] },
      { scopes: ['NotTerminating'] },
      priority('In', ['system-node-critical']),
      priority('DoesNotExist'),
    ),
  )
  .map(([keys, free, scope]) => {
    const allowed = keys.filter((key) => key !== 'secrets' || Object.keys(scope).length === 0);
    const amounts = (amount) =>
      Object.fromEntries(
        ['pods', ...allowed].map((key) => [
          key,
          `${amount}${/cpu/.test(key) ? 'm' : /memory/.test(key) ? 'Mi' : ''}`,
        ]),
      );
    const used = { ...amounts(1000 - free), ...(!keys.includes('pods') && { pods: '0' }) };
    return { hard: amounts(1000), used, ...scope };
  });

const resources = perResource(fc.constantFrom([70, 70], [100, 100], [70, 100], [60, undefined])).map(
  (rows) => ({
    requests: column(rows, ([request], resource) => scaled(resource, request)),
    limits: column(rows, ([, limit], resource) => scaled(resource, limit)),
  }),
);
const SIZED = { requests: { cpu: '100m', memory: '100Mi' }, limits: { cpu: '100m', memory: '100Mi' } };
const podSpec = fc.record({
  containers: fc
    .oneof(resources, fc.constant(SIZED), fc.constant({}))
    .map((own) => [{ ...APP, resources: own }]),
  initContainers: sometimes(
    fc
      .tuple(resources, sometimes(fc.constant('Always')))
      .map(([own, restartPolicy]) => [{ ...APP, name: 'init', resources: own, restartPolicy }]),
    3,
  ),
  resources: sometimes(
    fc.constantFrom(SIZED, { limits: { memory: '250Mi' } }, { requests: { cpu: '200m' } }),
    6,
  ),
  activeDeadlineSeconds: sometimes(fc.constant(60), 3),
  priorityClassName: sometimes(fc.constant('system-node-critical'), 4),
});
const annotations = fc.record(
  {
    ports: fc.constant('80'),
    'native-sidecar': fc.constant('true'),
    'requests-cpu': fc.constantFrom('', '1m', '2'),
    'limits-cpu': fc.constantFrom('', '110m', '3'),
    'requests-memory': fc.constantFrom('', '10Mi', '1Gi'),
    'limits-memory': fc.constantFrom('', '40Mi', '2Gi'),
  },
  { requiredKeys: ['ports'] },
);

test('a pod that is admitted without our annotations is admitted with them', async () => {
  const seen = { injected: 0, adjusted: 0, without: 0 };
  const attempts = fc.array(fc.tuple(podSpec, annotations), { minLength: 12, maxLength: 12 });
  const policies = fc.tuple(fc.array(rangeItem, { maxLength: 2 }), fc.array(quota, { maxLength: 2 }));
  const holds = fc.asyncProperty(policies, attempts, async ([items, quotas], drafts) => {
    const namespace = await cluster.namespace();
    // With two defaults for one resource the API server picks either, even for a pod without a sidecar.
    const limits = items.filter((item, index) => items.findIndex(({ type }) => type === item.type) === index);
    for (const [index, item] of limits.entries())
      await cluster.apply({ ...ref(limitRanges, `range-${index}`, namespace), spec: { limits: [item] } });
    for (const [index, spec] of quotas.entries()) await setQuota(namespace, `quota-${index}`, spec);
    await awaitCaches();

    for (const [spec, own] of drafts) {
      const plain = await cluster.createPod(namespace, {}, { spec, dryRun: true }).catch((error) => {
        if (!hasStatus(error, 403, 422)) throw error;
      });
      if (!plain) continue;
      const admitted = await cluster.createPod(namespace, own, { spec, dryRun: true });
      const warnings = admitted.warnings.join();
      if (!hasSidecar(admitted))
        expect(warnings).toMatch(/no Telegraf sidecar: .*(range-\d|quota-\d|spec\.resources)/);
      seen[!hasSidecar(admitted) ? 'without' : warnings.includes('to fit') ? 'adjusted' : 'injected']++;
    }
  });
  await fc.assert(holds, { ...runs(60), endOnFailure: true });
  expect(Math.min(...Object.values(seen)), JSON.stringify(seen)).toBeGreaterThan(10);
  expect(seen.without).toBeLessThan(seen.injected + seen.adjusted);
}, 3_600_000);

test('a burst takes no more Secrets than its quota has left, and every pod can start', async () => {
  const namespace = await cluster.namespace();
  await setQuota(namespace, 'secrets', { hard: { secrets: '3' } });
  await awaitCaches();

  const burst = await Promise.all(
    Array.from({ length: 10 }, () => cluster.createPod(namespace, { ports: '80' })),
  );

  expect(burst.filter(hasSidecar)).toHaveLength(3);
  for (const { pod } of burst.filter(hasSidecar)) await cluster.waitFor(secretOf(pod));
});

test("a policy that refuses Secrets gets a controller's pod evicted, and the next one starts without a sidecar", async () => {
  const namespace = await cluster.namespace('strict', { secrets: 'refused' });
  const apiVersion = 'admissionregistration.k8s.io/v1';
  const metadata = { name: 'no-secrets' };
  const resourceRules = [
    { apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['secrets'] },
  ];
  const matchConstraints = { resourceRules, namespaceSelector: { matchLabels: { secrets: 'refused' } } };
  await cluster.apply([
    {
      apiVersion,
      kind: 'ValidatingAdmissionPolicy',
      metadata,
      spec: { matchConstraints, validations: [{ expression: 'false', message: 'use the vault' }] },
    },
    {
      apiVersion,
      kind: 'ValidatingAdmissionPolicyBinding',
      metadata,
      spec: { policyName: 'no-secrets', validationActions: ['Deny'] },
    },
  ]);
  await eventually(() =>
    expect(cluster.apply(ref(secrets, 'trial', namespace), { dryRun: true })).rejects.toThrow('vault'),
  );
  const ownerReferences = [
    { apiVersion: 'apps/v1', kind: 'ReplicaSet', name: 'web', uid: 'u', controller: true },
  ];

  const { pod } = await cluster.createPod(namespace, { ports: '80' }, { metadata: { ownerReferences } });

  await cluster.waitUntilGone(ref(pods, pod.metadata.name, namespace));
  await cluster.waitForEvent(namespace, { reason: 'PodEvicted' });
  const next = await cluster.createPod(namespace, { ports: '80' });
  expect([hasSidecar(next), next.warnings]).toEqual([false, [expect.stringContaining('use the vault')]]);
});
