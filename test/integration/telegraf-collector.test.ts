import { describe, expect, it, onTestFinished } from 'vitest';
import { API_VERSION } from '../../operator/kube/names.ts';
import * as types from '../../operator/kube/types.ts';
import { collector, configDigest, notReady, own } from '../support/agents.ts';
import { namespaceWithArc } from '../support/arc-jobs.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

const cluster = useOperator({ flags: ['--telegraf-image=mirror.example/telegraf:1.39.3'] });
const create = async (resource) => (await cluster.apply(resource)).object;
const configOf = async (name) => (await cluster.secretData(cluster.operatorNamespace, name))['telegraf.conf'];
const classOf = (name, spec) => ({
  apiVersion: API_VERSION,
  kind: 'ClusterTelegrafClass',
  metadata: { name },
  spec: { rollout: { strategy: 'Immediate' }, ...spec },
});

it.each([
  [{ replicas: 2 }, 'need mode: gateway'],
  [{ mode: 'gateway', inventory: {} }, 'need mode: node'],
  [{ config: '[[inputs.cpu]]\n  a.b = 1' }, 'line 2'],
  [{ kubelet: { url: 'http://localhost:10255' } }, 'spec.kubelet.url'],
  [{ mode: 'gateway', allowFrom: [{}] }, 'needs either ipBlock or selectors'],
])('refuses %j at apply', async (spec, fix) => {
  await expect(cluster.apply(collector('bad', spec), { dryRun: true })).rejects.toThrow(fix);
});

describe('a node collector', () => {
  it('runs on every node and once for the cluster, then writes nothing more', async () => {
    const nodes = await create(collector('nodes'));
    const { spec } = await cluster.markRolledOut(own(types.daemonSets, 'nodes-node'), { nodes: 3 });
    await cluster.markRolledOut(own(types.deployments, 'nodes-inventory'));
    expect((await cluster.waitForCondition(nodes)).status).toMatchObject({ pods: 4, readyPods: 4 });
    expect(spec.template.spec).toMatchObject({
      tolerations: [{ operator: 'Exists' }],
      containers: [{ name: 'telegraf', image: 'mirror.example/telegraf:1.39.3' }],
    });

    await cluster.settle(300);
    const nudge = () => cluster.patch(nodes, { metadata: { annotations: { nudge: '1' } } });
    expect(await cluster.writesDuring(nudge)).toEqual([]);
  });

  it('drops the nodes/proxy permission and its inventory without waiting for a rollout', async () => {
    await create(collector('old', { kubelet: { authorization: 'Proxy' } }));
    const binding = (role) => ref(types.clusterRoleBindings, `old-node:${cluster.operatorNamespace}:${role}`);
    await cluster.waitFor(binding('telegraf-arc-kubelet-proxy'));
    await cluster.waitFor(own(types.deployments, 'old-inventory'));

    await create(collector('old', { inventory: { enabled: false } }));
    await cluster.waitFor(binding('telegraf-arc-kubelet-reader'));
    await cluster.waitUntilGone(binding('telegraf-arc-kubelet-proxy'));
    await cluster.waitUntilGone(own(types.deployments, 'old-inventory'));
  });

  it('is written once, when it is installed with a class that shadows a file', async () => {
    await cluster.operator.stop();
    cluster.writeClass('hidden', '[[outputs.file]]');
    await create(classOf('hidden', { config: '[[outputs.discard]]', rollout: {} }));
    await create(collector('installed', { class: 'hidden' }));
    await cluster.operator.launch();
    await cluster.awaitWebhooks();
    await eventually(async () => (await configOf('installed-node')).includes('discard'));
    await cluster.settle();
    expect((await cluster.get(own(types.daemonSets, 'installed-node'))).metadata.generation).toBe(1);
  });

  it('says that Pod Security keeps its pods out', async () => {
    const namespace = await cluster.namespace('strict', { 'pod-security.kubernetes.io/enforce': 'baseline' });
    const message = await notReady(
      cluster,
      await create(collector('strict', { namespace })),
      'HostAccessDenied',
    );
    expect(message).toContain('enforce=privileged');
  });

  it("ignores a tenant's class in the namespace of its pods", async () => {
    const namespace = await cluster.namespace('tenant');
    const tenant = { ...classOf('default', { config: '[[outputs.discard]]' }), kind: 'TelegrafClass' };
    await cluster.waitForCondition((await cluster.apply(tenant, { namespace })).object);
    await create(collector('hosted', { namespace }));
    expect((await cluster.secretData(namespace, 'hosted-node'))['telegraf.conf']).not.toContain('discard');
  });
});

describe('a gateway', () => {
  it('meets the restricted level, lists its addresses, and leaves its size to an autoscaler', async () => {
    const namespace = await cluster.namespace('open', { 'pod-security.kubernetes.io/enforce': 'restricted' });
    const gateway = await create(collector('edge', { mode: 'gateway', namespace }));
    const deployment = await cluster.markRolledOut(ref(types.deployments, 'edge-gateway', namespace));
    await cluster.createPod(namespace, {}, { spec: deployment.spec.template.spec });
    expect((await cluster.waitForCondition(gateway)).status.endpoints).toEqual({
      statsd: `udp://edge-gateway.${namespace}.svc:8125`,
      'otlp-grpc': `http://edge-gateway.${namespace}.svc:4317`,
      'influxdb-v2': `http://edge-gateway.${namespace}.svc:8086`,
      'influxdb-v1': `http://edge-gateway.${namespace}.svc:8186`,
    });

    await cluster.patch(deployment, { spec: { replicas: 7 } });
    await cluster.waitFor(gateway, ({ status }) => status.pods === 7);
    await cluster.patch(gateway, { spec: { replicas: 3 } });
    await cluster.waitFor(deployment, ({ spec }) => spec.replicas === 3);
  });

  it('has a traffic policy only while it is open to the outside, and warns otherwise', async () => {
    const ignored = [expect.stringContaining('spec.service.externalTrafficPolicy is ignored')];
    for (const [type, policy, warnings] of [
      ['ClusterIP', undefined, ignored],
      ['NodePort', 'Local', []],
      ['ClusterIP', undefined, ignored],
    ]) {
      const gateway = collector('outer', {
        mode: 'gateway',
        service: { type, externalTrafficPolicy: 'Local' },
      });
      expect((await cluster.apply(gateway)).warnings).toEqual(warnings);
      const service = await cluster.waitFor(
        own(types.services, 'outer-gateway'),
        ({ spec }) => spec.type === type,
      );
      expect(service.spec.externalTrafficPolicy).toBe(policy);
    }
  });

  it('rolls when its class or its own TOML changes', async () => {
    const gateway = await create(collector('rolling', { mode: 'gateway', class: 'late' }));
    expect(await notReady(cluster, gateway, 'ClassNotFound')).toContain('default');
    await create(classOf('late', { config: '[agent]\ninterval = "7s"\n[[outputs.discard]]' }));
    const first = await cluster.waitFor(own(types.deployments, 'rolling-gateway'));

    await create(classOf('late', { config: '[agent]\ninterval = "8s"\n[[outputs.discard]]' }));
    const second = await cluster.waitFor(first, (now) => configDigest(now) !== configDigest(first));
    await cluster.patch(gateway, { spec: { config: '\uFEFF[agent]\r\nmetric_buffer_limit = 5000\r\n' } });
    await cluster.waitFor(first, (now) => configDigest(now) !== configDigest(second));
    expect(await configOf('rolling-gateway')).toMatch(
      /^\[agent]\n +interval = "8s"\n +metric_buffer_limit = 5000\n/,
    );
  });

  it('keeps its pods unscheduled until Arc has issued a token, and does not roll for the next one', async () => {
    const arc = await startFakeArc();
    onTestFinished(() => arc.stop());
    await arc.stop();
    const namespace = await namespaceWithArc(cluster, arc);
    await create(classOf('to-arc', { arc: { name: 'main', namespace } }));
    const gateway = await create(collector('held', { mode: 'gateway', class: 'to-arc' }));
    await notReady(cluster, gateway, 'ArcTokenPending');
    const target = own(types.deployments, 'held-gateway');
    expect((await cluster.get(target)).spec.template.spec.schedulingGates).toHaveLength(1);
    const { template } = (await cluster.get(target)).spec;
    const metadata = { labels: template.metadata.labels };
    const { pod: running } = await cluster.createPod(cluster.operatorNamespace, {}, { metadata });

    await arc.start();
    await cluster.patch(ref({ apiVersion: API_VERSION, kind: 'Arc' }, 'main', namespace), {
      metadata: { annotations: { nudge: '1' } },
    });
    const released = await cluster.waitFor(target, ({ spec }) => !spec.template.spec.schedulingGates);
    const token = async () => (await cluster.secretData(cluster.operatorNamespace, 'held-gateway')).arc_token;
    const first = await token();
    expect(arc.api.tokens.map(({ value }) => value)).toContain(first);
    // A pod that ran before the wait is touched, so that its kubelet mounts the token immediately.
    await cluster.waitFor(
      running,
      ({ metadata }) => metadata.annotations?.['telegraf-arc.dev/config'] !== undefined,
    );

    await cluster.markRolledOut(target);
    await cluster.waitForCondition(gateway);
    const [child] = await cluster.client.list(
      await cluster.typeOf({ apiVersion: API_VERSION, kind: 'ArcToken' }),
      { namespace },
    );
    await cluster.delete(ref(types.secrets, child.metadata.name, namespace));
    await eventually(async () => ![first, 'pending'].includes(await token()));
    expect((await cluster.get(target)).metadata.generation).toBe(released.metadata.generation);
  });

  it('stalls on an option that its image lacks', async () => {
    const gateway = await create(
      collector('option', {
        mode: 'gateway',
        image: 'telegraf:1.39.3',
        config: '[[inputs.cpu]]\nper_cpu = true',
      }),
    );
    expect(await notReady(cluster, gateway, 'InvalidConfig')).toContain('did you mean `percpu`?');
  });

  it("gives Telegraf's own error when a pod exits", async () => {
    const gateway = await create(collector('typo', { mode: 'gateway', config: '[[inputs.cpux]]' }));
    const { spec } = await cluster.waitFor(own(types.deployments, 'typo-gateway'));
    const { metadata, spec: podSpec } = spec.template;
    const { pod } = await cluster.createPod(cluster.operatorNamespace, {}, { metadata, spec: podSpec });
    const message =
      '2025-01-01T00:00:00Z I! Loading\n2025-01-01T00:00:00Z E! undefined but requested input: cpux\n';
    const container = {
      name: 'telegraf',
      image: 'x',
      imageID: 'x',
      ready: false,
      restartCount: 2,
      state: { waiting: { reason: 'CrashLoopBackOff' } },
      lastState: { terminated: { exitCode: 1, message } },
    };
    await cluster.patch(pod, { status: { containerStatuses: [container] } }, 'status');
    await cluster.patch(gateway, { metadata: { annotations: { nudge: '1' } } });
    expect(await notReady(cluster, gateway, 'PodsFailing')).toMatch(
      /exits: undefined but requested input: cpux$/,
    );

    const waiting = { reason: 'ImagePullBackOff', message: 'no such image' };
    const init = { ...container, name: 'init', state: { waiting }, lastState: {} };
    await cluster.patch(pod, { status: { initContainerStatuses: [init] } }, 'status');
    await cluster.patch(gateway, { metadata: { annotations: { nudge: '2' } } });
    await cluster.waitFor(gateway, ({ status }) =>
      expect(JSON.stringify(status.conditions)).toContain('cannot start: no such image'),
    );

    await cluster.patch(gateway, { spec: { config: '[[inputs.cpu]]' } });
    await notReady(cluster, gateway, 'RollingOut');
  });
});
