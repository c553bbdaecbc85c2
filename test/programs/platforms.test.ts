// Stand-ins for what managed clusters do: a real API server with IPv6 Services and a Pod Security default, and the
// real DaemonSet controller. The tests play the scheduler, the kubelets and the cloud.
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import * as types from '../../operator/kube/types.ts';
import { collector, configDigest, notReady } from '../support/agents.ts';
import { manifest } from '../support/arc-resources.ts';
import { eventually, ref, scratch, useOperator } from '../support/index.ts';

const PRIVILEGED = { 'pod-security.kubernetes.io/enforce': 'privileged' };
const NODES = ['a', 'b', 'c'];
const BASELINE_BY_DEFAULT = `
apiVersion: apiserver.config.k8s.io/v1
kind: AdmissionConfiguration
plugins:
  - name: PodSecurity
    configuration:
      apiVersion: pod-security.admission.config.k8s.io/v1
      kind: PodSecurityConfiguration
      defaults: { enforce: baseline }
`;

const cluster = useOperator({
  flags: ['--agent-priority-class=agents', '--operator-image=localhost/operator:1'],
  apiServerFlags: () => [
    `--admission-control-config-file=${join(scratch({ 'admission.yaml': BASELINE_BY_DEFAULT }), 'admission.yaml')}`,
    '--service-cluster-ip-range=fd00:10:96::/112',
  ],
});

async function create(resource) {
  const { object } = await cluster.apply(resource);
  onTestFinished(() => cluster.delete(object));
  return object;
}

const nudge = (resource) =>
  cluster.patch(resource, { metadata: { annotations: { nudge: String(performance.now()) } } });
const setNode = (name, status) =>
  cluster.patch(ref(types.nodes, name), { status: { conditions: [{ type: 'Ready', status }] } }, 'status');
const nodeOf = ({ spec }) =>
  spec.affinity.nodeAffinity.requiredDuringSchedulingIgnoredDuringExecution.nodeSelectorTerms[0]
    .matchFields[0].values[0];
const podsIn = (namespace) => cluster.client.list(types.pods, { namespace });

beforeAll(async () => {
  const node = (name, labels = {}) => ({
    ...ref(types.nodes, name),
    metadata: { name, labels: { 'kubernetes.io/os': 'linux', ...labels } },
  });
  await cluster.apply([
    ...NODES.map((name) => node(name)),
    node('fargate', { 'eks.amazonaws.com/compute-type': 'fargate' }),
    node('windows', { 'kubernetes.io/os': 'windows' }),
    { apiVersion: 'scheduling.k8s.io/v1', kind: 'PriorityClass', metadata: { name: 'agents' }, value: 1000 },
  ]);
  for (const name of NODES) await setNode(name, 'True');
  await cluster.plane.startControllers(['daemonset']);
});

describe('a node collector', () => {
  const RUNNING = { type: 'Ready', status: 'True', lastTransitionTime: '2020-01-01T00:00:00Z' };
  const NO_ROOM = {
    type: 'PodScheduled',
    status: 'False',
    reason: 'Unschedulable',
    message: '0/3 nodes are available: 1 Insufficient cpu. preemption: not eligible.',
  };
  const UNKNOWN = { type: 'Ready', status: 'False' };

  /** Gives each pod the condition that `conditionOf` returns for it, until `check` passes. */
  function runPodsUntil(namespace, conditionOf, check) {
    return eventually(async () => {
      const pods = await podsIn(namespace);
      for (const pod of pods) {
        const status = { conditions: [conditionOf(nodeOf(pod), pod)] };
        await cluster.client.patch(types.pods, pod.metadata, { status }, 'status');
      }
      return check(pods);
    });
  }

  async function running(name, conditionOf) {
    const namespace = await cluster.namespace(name, PRIVILEGED);
    const resource = await create(collector(name, { namespace, inventory: { enabled: false } }));
    const expectReady = async () => {
      await nudge(resource);
      const { metadata, status } = await cluster.get(resource);
      expect(status.observedGeneration).toBe(metadata.generation);
      expect(status.conditions).toContainEqual(expect.objectContaining({ type: 'Ready', status: 'True' }));
    };
    await runPodsUntil(namespace, conditionOf, expectReady);
    return { namespace, resource, expectReady, daemonSet: ref(types.daemonSets, `${name}-node`, namespace) };
  }

  it.each([
    ['dead', UNKNOWN, 'NodeNotReady', /not ready: b\. Repair/],
    [
      'full',
      NO_ROOM,
      'PodUnschedulable',
      /scheduled: b \(0\/3 nodes are available: 1 Insufficient cpu\)\. Lower/,
    ],
  ])('names a %s node, and changes still reach the others', async (name, condition, reason, message) => {
    const conditionOf = (node) => (node === 'b' ? condition : RUNNING);
    await setNode('b', name === 'dead' ? 'Unknown' : 'True');
    onTestFinished(() => setNode('b', 'True'));
    const { namespace, resource, expectReady } = await running(name, conditionOf);
    const before = await podsIn(namespace);
    expect(before.map(nodeOf).sort()).toEqual(NODES);
    expect(before[0].spec.priorityClassName).toBe('agents');

    await cluster.patch(resource, { spec: { config: '[[inputs.swap]]' } });
    await runPodsUntil(namespace, conditionOf, async (pods) => {
      expect(
        pods
          .filter((pod) => versionOf(pod) !== versionOf(before[0]))
          .map(nodeOf)
          .sort(),
      ).toEqual(NODES);
      await expectReady();
    });
    const warned = await cluster.waitForCondition(resource, 'NodesWithoutAgent', { reason });
    expect(warned.condition.message).toMatch(message);
  });

  it('stops at the first node if the change itself makes the pods too large', async () => {
    const { namespace, resource, daemonSet } = await running('large', () => RUNNING);
    const isLarge = (pod) => pod.spec.containers[0].resources.requests.cpu === '64';
    await cluster.patch(resource, { spec: { resources: { requests: { cpu: '64' } } } });
    await runPodsUntil(
      namespace,
      (_, pod) => (isLarge(pod) ? NO_ROOM : RUNNING),
      async () => {
        await nudge(resource);
        const { conditions } = (await cluster.get(resource)).status;
        expect(conditions.find(({ type }) => type === 'Ready').message).toMatch(
          /2 of 3 pods are ready.*Insufficient cpu/,
        );
      },
    );
    expect((await cluster.get(daemonSet)).spec.updateStrategy.rollingUpdate.maxUnavailable).toBe('10%');
    expect((await podsIn(namespace)).filter(isLarge)).toHaveLength(1);
  });

  it("reports the cluster's Pod Security default, and starts once its namespace is labelled", async () => {
    const namespace = await cluster.namespace('talos');
    const resource = await create(collector('talos', { namespace }));
    expect(await notReady(cluster, resource, 'HostAccessDenied')).toMatch(
      /level baseline.*enforce=privileged/,
    );

    await cluster.patch(ref(types.namespaces, namespace), { metadata: { labels: PRIVILEGED } });
    await notReady(cluster, resource, 'RollingOut');
    await eventually(async () => (await podsIn(namespace)).length === NODES.length);
  });

  it('keeps its inventory where a policy forbids the host, and can do without the DaemonSet', async () => {
    const namespace = await cluster.namespace('autopilot', PRIVILEGED);
    await forbidHostNetwork(namespace);
    const resource = await create(collector('autopilot', { namespace }));
    expect(await notReady(cluster, resource, 'HostAccessDenied')).toMatch(
      /mode: inventory.*not allowed in Autopilot/,
    );
    const inventory = await cluster.markRolledOut(ref(types.deployments, 'autopilot-inventory', namespace));

    await cluster.patch(resource, { spec: { mode: 'inventory' } });
    expect((await cluster.waitForCondition(resource)).status.pods).toBe(1);
    expect((await cluster.get(inventory)).metadata.uid).toBe(inventory.metadata.uid);
  });
});

const versionOf = (template) => configDigest({ spec: { template } });

async function forbidHostNetwork(namespace: string) {
  await cluster.apply(`
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata: { name: autopilot }
spec:
  matchConstraints:
    resourceRules: [{ operations: [CREATE, UPDATE], apiGroups: [apps], apiVersions: [v1], resources: [daemonsets] }]
  validations:
    - expression: object.metadata.namespace != '${namespace}' || !has(object.spec.template.spec.hostNetwork)
      message: enabling hostNetwork is not allowed in Autopilot
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata: { name: autopilot }
spec: { policyName: autopilot, validationActions: [Deny] }
`);
  const labels = { app: 'probe' };
  const template = {
    metadata: { labels },
    spec: { hostNetwork: true, containers: [{ name: 'app', image: 'app' }] },
  };
  const probe = {
    ...ref(types.daemonSets, 'probe', namespace),
    spec: { selector: { matchLabels: labels }, template },
  };
  await eventually(() => expect(cluster.apply(probe, { dryRun: true })).rejects.toThrow('Autopilot'));
}

describe.concurrent('a gateway behind a load balancer', () => {
  async function exposed(name, service = {}) {
    const namespace = await cluster.namespace(name);
    const spec = { mode: 'gateway', namespace, service: { type: 'LoadBalancer', ...service } };
    const { object: resource } = await cluster.apply(collector(name, spec));
    await cluster.markRolledOut(ref(types.deployments, `${name}-gateway`, namespace));
    expect(await notReady(cluster, resource, 'LoadBalancerPending')).toContain(`${name}-gateway`);
    const services = () => cluster.client.list(types.services, { namespace });
    const layout = async () =>
      (await services()).map(({ spec }) => [
        spec.type,
        ...new Set(spec.ports.map(({ protocol }) => protocol)),
      ]);
    const provision = async () => {
      const status = { loadBalancer: { ingress: [{ hostname: 'lb.example.com' }] } };
      for (const { metadata, spec } of await services())
        if (spec.type === 'LoadBalancer')
          await cluster.client.patch(types.services, metadata, { status }, 'status');
      await cluster.waitForCondition(resource);
    };
    const main = await cluster.get(ref(types.services, `${name}-gateway`, namespace));
    return { resource, main, layout, provision };
  }

  const SPLIT = [
    ['ClusterIP', 'UDP', 'TCP'],
    ['LoadBalancer', 'TCP'],
    ['LoadBalancer', 'UDP'],
  ];
  const refusals = {
    aws: ({ metadata: { namespace, name, uid } }) =>
      cluster.apply({
        ...ref(types.events, 'refusal', namespace),
        involvedObject: { kind: 'Service', namespace, name, uid },
        type: 'Warning',
        reason: 'SyncLoadBalancerFailed',
        message: 'failed to ensure load balancer: mixed protocol is not supported for LoadBalancer',
      }),
    gce: (service) => {
      const condition = {
        type: 'LoadBalancerPortsError',
        status: 'True',
        reason: 'LoadBalancerMixedProtocolNotSupported',
      };
      const conditions = [{ ...condition, message: '', lastTransitionTime: '2020-01-01T00:00:00Z' }];
      return cluster.patch(service, { status: { conditions } }, 'status');
    },
  };

  it.each(Object.keys(refusals))(
    'gets one for each protocol once %s refuses both, and keeps its cluster address',
    async (cloud) => {
      const { resource, main, layout, provision } = await exposed(cloud);
      await refusals[cloud](main);
      await nudge(resource);
      await eventually(async () => expect(await layout()).toEqual(SPLIT));
      await provision();
      expect(await layout()).toEqual(SPLIT);
      expect((await cluster.get(main)).spec.clusterIP).toBe(main.spec.clusterIP);
    },
  );

  it('keeps one that takes both protocols', async () => {
    const { layout, provision } = await exposed('mixed');
    await provision();
    expect(await layout()).toEqual([['LoadBalancer', 'UDP', 'TCP']]);
  });

  it('follows perProtocol', async () => {
    const { resource, layout } = await exposed('told', { perProtocol: true });
    expect(await layout()).toEqual(SPLIT);
    await cluster.patch(resource, { spec: { service: { perProtocol: false } } });
    await eventually(async () => expect(await layout()).toEqual([['LoadBalancer', 'UDP', 'TCP']]));
  });
});

it('gives an Arc a relay for IPv6, a Linux node, and a port that a mesh takes for TLS', async () => {
  const namespace = await cluster.namespace('arc', { 'pod-security.kubernetes.io/enforce': 'restricted' });
  await create(manifest('Arc', namespace, 'main', { tls: {} }));
  const { template } = (await cluster.waitFor(ref(types.statefulSets, 'main-arc', namespace))).spec;
  const { pod } = await cluster.createPod(namespace, {}, template);
  expect(pod.spec).toMatchObject({
    nodeSelector: { 'kubernetes.io/os': 'linux' },
    containers: [
      { name: 'arc' },
      { image: 'localhost/operator:1', args: expect.arrayContaining(['relay-ipv6', '--port=8000']) },
    ],
  });
  expect((await cluster.get(ref(types.services, 'main-arc', namespace))).spec).toMatchObject({
    ipFamilies: ['IPv6'],
    ports: [{ name: 'http', appProtocol: 'https' }],
  });
  const { annotations } = (await cluster.get(ref(types.claims, 'main-arc', namespace))).metadata;
  expect(annotations['argocd.argoproj.io/sync-options']).toBe('Prune=false,Delete=false');
});
