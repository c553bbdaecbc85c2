// Each check of `telegraf-arc check` passes, and then fails when its fault is planted.
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { shipped } from '../../hack/control-plane/install.ts';
import { issueCertificate } from '../../operator/base/certificate.ts';
import { DAY, HOUR, timestamp } from '../../operator/base/time.ts';
import { checkArcFiles, checkArcStorage } from '../../operator/cli/check/checks/arc.ts';
import { checkBackups } from '../../operator/cli/check/checks/backups.ts';
import { checkCertificates } from '../../operator/cli/check/checks/certificates.ts';
import { checkCrds, checkOperator } from '../../operator/cli/check/checks/installation.ts';
import { checkNodeAgents } from '../../operator/cli/check/checks/node-agents.ts';
import { checkPodSecurity, previewPodSecurity } from '../../operator/cli/check/checks/pod-security.ts';
import { checkResources } from '../../operator/cli/check/checks/resources.ts';
import { checkSidecars } from '../../operator/cli/check/checks/sidecars.ts';
import { checkWebhook } from '../../operator/cli/check/checks/webhook.ts';
import { KubeClient } from '../../operator/kube/client.ts';
import { DEFAULT_NAMESPACE, OPERATOR_NAME } from '../../operator/kube/names.ts';
import { daemonSets, deployments, mutatingWebhooks, namespaces } from '../../operator/kube/types.ts';
import { manifest, secretOf } from '../support/arc-resources.ts';
import { findings, markRunning, matching, WITH_SIDECAR } from '../support/check.ts';
import {
  DEFAULT_CLASS,
  eventually,
  freePort,
  ref,
  runCli,
  useControlPlane,
  useOperator,
} from '../support/index.ts';

const ENFORCE = 'pod-security.kubernetes.io/enforce';

async function check(cluster, ...flags: string[]) {
  const { status, stdout, stderr } = await runCli(['check', `--kubeconfig=${cluster.kubeconfig}`, ...flags]);
  expect(stderr).toBe('');
  return { status, stdout };
}

const statusesIn = ({ stdout }) =>
  Object.fromEntries(JSON.parse(stdout).checks.map(({ name, status }) => [name, status]));

/** For what the API server learns from its own caches. */
const comesToFind = (cluster, check, flags, ...patterns) =>
  eventually(async () => expect(await findings(cluster, check, flags)).toEqual(matching(...patterns)));

describe('with an operator', () => {
  const cluster = useOperator();

  test('a healthy cluster passes, and nothing is stored', async () => {
    const namespace = await cluster.namespace('shop', { [ENFORCE]: 'restricted' });
    const result = await check(cluster, '-n', namespace, '-o', 'json', '--strict');
    expect(result.status).toBe(0);
    expect(statusesIn(result)).toMatchObject({
      cluster: 'ok',
      crds: 'ok',
      certificates: 'ok',
      webhook: 'ok',
      metrics: 'skipped',
    });
    for (const plural of ['pods', 'secrets', 'events']) {
      const path = `/api/v1/namespaces/${namespace}/${plural}`;
      expect((await cluster.client.request({ method: 'GET', path })).items).toEqual([]);
    }
  });

  test('a user without RBAC permissions is told what was not checked, and gets status 2', async () => {
    const user = await cluster.as({ namespace: await cluster.namespace(), name: 'nobody' });
    const result = await check(user, '-o', 'json');
    expect(result.status).toBe(2);
    const { cluster: connection, crds, ...others } = statusesIn(result);
    expect([connection, crds, ...new Set(Object.values(others))]).toEqual(['ok', 'ok', 'unknown']);
    expect(JSON.parse(result.stdout).checks.find(({ name }) => name === 'webhook').findings).toEqual([
      {
        status: 'unknown',
        message: expect.stringContaining('cannot create resource "pods"'),
        fix: expect.stringContaining('RBAC'),
      },
    ]);
  });

  test('a warning gives status 1 only with --strict', async () => {
    const namespace = await cluster.namespace();
    await cluster.createPod(namespace, { class: 'gone' }, { metadata: { name: 'cart' } });
    const { status, stdout } = await check(cluster, '-n', namespace);
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /^warning +sidecars .* pod cart asks for a sidecar and has none\.\n +Fix: Run "telegraf-arc explain cart -n /m,
    );
    expect((await check(cluster, '-n', namespace, '--strict')).status).toBe(1);
  });

  test('an unreachable API server is the only finding', async () => {
    const result = await check(cluster, '-o', 'json', `--server=https://127.0.0.1:${await freePort()}`);
    expect([result.status, statusesIn(result)]).toEqual([1, { cluster: 'error' }]);
  });

  test('resources: one that is stalled', async () => {
    const namespace = await cluster.namespace();
    const { object } = await cluster.apply(
      manifest('TelegrafClass', namespace, 'own', { config: DEFAULT_CLASS }),
    );
    await cluster.waitForCondition(object);
    expect(await findings(cluster, checkResources, { namespace })).toEqual(matching(/^ok: .*1 resource/));
    const { object: arc } = await cluster.apply(manifest('Arc', await cluster.namespace(), 'main'));
    const { object: token } = await cluster.apply(
      manifest('ArcToken', namespace, 'app', { arc: { name: 'main', namespace: arc.metadata.namespace } }),
    );
    await cluster.waitForCondition(token, 'Stalled');
    expect(await findings(cluster, checkResources, { namespace })).toEqual(
      matching(/^error: ArcToken .*AccessDenied.*Fix: .*spec\.access/),
    );
  });

  test('webhook: an excluded namespace, no default class, and no answer', async () => {
    expect(await findings(cluster, checkWebhook, { namespace: 'kube-system' })).toEqual(
      matching(/^unknown: .*leaves out namespace kube-system/),
    );
    cluster.writeClass('default');
    await comesToFind(cluster, checkWebhook, {}, /^warning: The webhook answers.*no class "default"/);
    await cluster.operator.stop('SIGKILL');
    expect(await findings(cluster, checkWebhook)).toEqual(
      matching(/^error: .*no answer from the webhook.*9443/),
    );
    await cluster.patch(ref(mutatingWebhooks, OPERATOR_NAME), [
      { op: 'replace', path: '/webhooks/0/failurePolicy', value: 'Fail' },
    ]);
    await comesToFind(cluster, checkWebhook, {}, /^error: .*connection refused/);
  });
});

describe('with planted statuses', () => {
  const cluster = useControlPlane();
  const planted = [];
  const plant = async (object) => {
    const { object: stored } = await cluster.apply(object);
    planted.push(stored);
    return stored;
  };
  afterEach(() => Promise.all(planted.splice(0).map((object) => cluster.delete(object))));
  beforeAll(() => cluster.apply(ref(namespaces, DEFAULT_NAMESPACE)));

  function report(resource, conditions = [], rest = {}) {
    const ready = conditions.some(({ type }) => type === 'Ready') ? [] : [{ type: 'Ready', reason: 'Ready' }];
    const defaults = { status: 'True', message: 'As reported.', lastTransitionTime: timestamp(Date.now()) };
    const status = {
      observedGeneration: 1,
      conditions: [...ready, ...conditions].map((each) => ({ ...defaults, ...each })),
      ...rest,
    };
    return cluster.patch(resource, { status }, 'status');
  }

  /** The shipped configuration, for no namespace, so that the API server never calls it. */
  function plantWebhook(ca: string) {
    const [configuration] = shipped(mutatingWebhooks);
    const [webhook] = configuration.webhooks;
    webhook.namespaceSelector = { matchLabels: { never: 'set' } };
    webhook.clientConfig.caBundle = btoa(ca);
    return plant(configuration);
  }

  test('crds: a kind that is not served', async () => {
    const { transport } = cluster.client;
    const send = async (request) =>
      (await transport.send(request)).replace('"name":"logpipelines"', '"name":"other"');
    expect(await findings(cluster, checkCrds)).toEqual(matching(/^ok/));
    expect(await findings({ client: new KubeClient({ send }) }, checkCrds)).toEqual(
      matching(/^error: .* LogPipeline\. .*apply-crds/),
    );
  });

  test('operator: no webhook, no Deployment, and replicas that are not ready', async () => {
    expect(await findings(cluster, checkOperator)).toEqual(
      matching(/^error: .*no MutatingWebhookConfiguration/),
    );
    await plantWebhook('');
    expect(await findings(cluster, checkOperator)).toEqual(matching(/^error: There is no Deployment/));
    const deployment = await plant(shipped(deployments)[0]);
    for (const [readyReplicas, status] of ['error', 'warning', 'ok'].entries()) {
      await cluster.patch(deployment, { status: { replicas: 2, readyReplicas } }, 'status');
      expect(await findings(cluster, checkOperator)).toEqual(
        matching(RegExp(`^${status}: .* ${readyReplicas} of 2`)),
      );
    }
  });

  test('certificates: expired, ending, for another name, untrusted and missing', async () => {
    const issue = async (ageDays, host = `${OPERATOR_NAME}.${DEFAULT_NAMESPACE}.svc`) =>
      (await issueCertificate({ hosts: [host], now: Date.now() - ageDays * DAY, lifetimeMs: 365 * DAY }))
        .cert;
    const [good, other, ending, expired, misnamed] = await Promise.all([
      issue(0),
      issue(0),
      issue(360),
      issue(366),
      issue(0, 'other.svc'),
    ]);
    await plant(shipped(deployments)[0]);
    for (const [bundle, served, expected] of [
      [other + good, good, /^ok: .*valid until/],
      [ending, ending, /^warning: .*expires at/],
      [good + expired, expired, /^error: .*expired at/],
      [misnamed, misnamed, /^error: .*is not for telegraf-arc-operator\./],
      [other, good, /^error: The caBundle .* does not trust/],
      [expired, good, /^error: The caBundle .* no valid certificate/],
      [good, 'text', /^error: .*missing or unreadable/],
    ]) {
      await plantWebhook(bundle);
      await plant(secretOf(DEFAULT_NAMESPACE, `${OPERATOR_NAME}-tls`, { 'tls.crt': served }));
      expect(await findings(cluster, checkCertificates)).toEqual(matching(expected));
    }
    await plant(manifest('Arc', 'default', 'main', { tls: { secretName: 'own' } }));
    await plant(secretOf('default', 'own', { 'tls.crt': expired }));
    expect((await findings(cluster, checkCertificates))[1]).toMatch(
      /^error: The certificate of Arc default\/main.*expired/,
    );
  });

  test('sidecars: one that does not run, and one with a fallback config', async () => {
    const namespace = await cluster.namespace();
    const { pod } = await cluster.createPod(namespace, { ports: '80' }, { spec: WITH_SIDECAR });
    await cluster.createPod(namespace, { inject: 'false' });
    expect(await findings(cluster, checkSidecars, { namespace })).toEqual(
      matching(/^warning: .*does not run/),
    );
    await markRunning(cluster, pod);
    expect(await findings(cluster, checkSidecars, { namespace })).toEqual(matching(/^ok: .*1 pod/));
    await cluster.patch(pod, {
      metadata: { annotations: { 'telegraf-arc.dev/telegraf-suspended': 'It exits.' } },
    });
    expect(await findings(cluster, checkSidecars, { namespace })).toEqual(matching(/^warning: .*fallback/));
  });

  const AGENT_LABELS = { 'telegraf-arc.dev/agent': 'logs' };
  const plantAgents = (namespace) =>
    plant({
      ...ref(daemonSets),
      metadata: { namespace, name: 'readers', labels: { 'telegraf-arc.dev/owner-kind': 'LogPipeline' } },
      spec: {
        selector: { matchLabels: AGENT_LABELS },
        template: {
          metadata: { labels: AGENT_LABELS },
          spec: {
            containers: [{ name: 'reader', image: 'localhost/app' }],
            volumes: [{ name: 'logs', hostPath: { path: '/var/log/pods' } }],
          },
        },
      },
    });

  test('pod-security: a namespace that refuses host paths', async () => {
    const operatorNamespace = await cluster.namespace();
    await plantAgents(operatorNamespace);
    expect(await findings(cluster, checkPodSecurity)).toEqual(matching(/^ok/));
    expect(await findings(cluster, previewPodSecurity)).toEqual(matching(/^ok/));
    await cluster.patch(ref(namespaces, operatorNamespace), {
      metadata: { labels: { [ENFORCE]: 'baseline' } },
    });
    await comesToFind(
      cluster,
      checkPodSecurity,
      {},
      /^error: .*violates PodSecurity.*kubectl label .*=privileged/,
    );
    await comesToFind(cluster, previewPodSecurity, { operatorNamespace }, /^warning: .*violates PodSecurity/);
  });

  test('node-agents: a node that is left out, has no pod, has an unready pod, or is dead', async () => {
    const namespace = await cluster.namespace();
    const daemonSet = await plantAgents(namespace);
    const setReady = (node, status) =>
      cluster.patch(node, { status: { conditions: [{ type: 'Ready', status }] } }, 'status');
    const node = await plant({ apiVersion: 'v1', kind: 'Node', metadata: { name: 'one' } });
    await plant({
      apiVersion: 'v1',
      kind: 'Node',
      metadata: { name: 'other', labels: { 'kubernetes.io/os': 'windows' } },
    });
    const finds = async (pattern) =>
      expect(await findings(cluster, checkNodeAgents)).toEqual(matching(pattern));
    await setReady(node, 'True');
    await finds(/^warning: Node one has no log reader, because none selects it/);
    await cluster.patch(daemonSet, { status: { desiredNumberScheduled: 1 } }, 'status');
    await finds(/^error: Node one has no log reader: DaemonSet .* lacks pods/);
    const { pod } = await cluster.createPod(
      namespace,
      {},
      { metadata: { labels: AGENT_LABELS }, spec: { nodeName: 'one' } },
    );
    await finds(/^error: Node one has no ready log reader: pod .* is Pending/);
    await markRunning(cluster, pod);
    await finds(/^ok: .*1 node/);
    await setReady(node, 'Unknown');
    await finds(/^error: Node one is not ready/);
  });

  test('arc-storage and arc-files: no status, a filling volume, too many files and failing flushes', async () => {
    const arc = await plant(manifest('Arc', 'default', 'main'));
    const finds = async (storage, files) =>
      expect([
        ...(await findings(cluster, checkArcStorage)),
        ...(await findings(cluster, checkArcFiles)),
      ]).toEqual(matching(storage, files));
    await finds(/^error: Arc default\/main has no status/, /^unknown/);
    await report(arc);
    await finds(/^ok/, /^ok/);
    await report(arc, [{ type: 'VolumeFilling', reason: 'VolumeFilling' }]);
    await finds(/^warning: .*VolumeFilling.*Raise storage\.size/, /^ok/);
    await report(arc, [{ type: 'TooManyFiles', reason: 'TooManyFiles' }]);
    await finds(/^ok/, /^warning: .*faster than it can compact/);
    await report(arc, [{ type: 'Ready', status: 'False', reason: 'StorageFailing' }]);
    await finds(/^error: .*StorageFailing/, /^unknown/);
    await report(arc);
    await cluster.patch(arc, { spec: { stopped: true } });
    await finds(/^warning: The latest change/, /^ok/);
  });

  test('backups: none, an old one, an overdue one and a failed one', async () => {
    await plant(manifest('Arc', 'default', 'main'));
    const finds = async (pattern) => expect(await findings(cluster, checkBackups)).toEqual(matching(pattern));
    const ago = (ms) => timestamp(Date.now() - ms);
    await finds(/^warning: Arc default\/main has no backup/);
    const backup = await plant(
      manifest('ArcBackup', 'default', 'nightly', {
        arc: { name: 'main' },
        destination: { claimName: 'backups' },
      }),
    );
    await report(backup, [], { lastSuccessTime: ago(8 * DAY), sizeBytes: 3 * 2 ** 20 });
    await finds(/^warning: .*8d ago, with 3\.0 MiB, and will not run again/);
    await report(backup, [], { lastSuccessTime: ago(3 * HOUR), nextRunTime: ago(-HOUR) });
    await finds(/^ok: .*3h ago/);
    await report(backup, [], { nextRunTime: ago(3 * HOUR) });
    await finds(/^error: .*3h overdue/);
    await report(backup, [], {
      failure: { startTime: ago(0), message: 'no space left', count: 1, generation: 1, retryAt: ago(-HOUR) },
    });
    await finds(/^error: The last run .* failed: no space left/);
  });

  test('--pre lists the workloads that would lose their sidecar or get a warning', async () => {
    const namespace = await cluster.namespace();
    const template = (name, annotations) => ({
      metadata: {
        labels: { app: name },
        annotations: Object.fromEntries(
          Object.entries(annotations).map(([key, value]) => [`telegraf.influxdata.com/${key}`, value]),
        ),
      },
      spec: { containers: [{ name: 'app', image: 'localhost/app' }] },
    });
    const deployment = (name, annotations) => ({
      ...ref(deployments, name, namespace),
      spec: { replicas: 0, selector: { matchLabels: { app: name } }, template: template(name, annotations) },
    });
    await cluster.apply([
      secretOf(namespace, 'classes', { default: DEFAULT_CLASS, old: '[[inputs.jolokia]]\n[[outputs.file]]' }),
      deployment('fine', { ports: '80' }),
      deployment('typo', { ports: '80', intervall: '5s' }),
      deployment('classless', { ports: '80', class: 'gone' }),
    ]);
    await cluster.createPod(
      namespace,
      { ports: '80', class: 'old' },
      { metadata: { name: 'legacy' }, spec: WITH_SIDECAR },
    );
    await cluster.createPod(
      namespace,
      { ports: '80' },
      { metadata: { name: 'injected' }, spec: WITH_SIDECAR },
    );
    await cluster.createPod(namespace, {}, { metadata: { name: 'own-telegraf' }, spec: WITH_SIDECAR });
    const preview = async (...flags) => {
      const { status, stdout } = await check(cluster, '--pre', '-n', namespace, '-o', 'json', ...flags);
      const lines = JSON.parse(stdout)
        .checks.at(-1)
        .findings.map((each) => `${each.status}: ${each.message.replace(`${namespace}/`, '')}`);
      return [status, ...lines];
    };
    const classes = `--classes-secret=${namespace}/classes`;
    const [classless, typo] = [
      /^error: Deployment classless would get no sidecar: .*"gone"/,
      /^warning: Deployment typo .*intervall/,
    ];

    expect(await preview(classes)).toEqual([
      1,
      ...matching(/^error: Pod legacy would lose its sidecar: .*jolokia/, classless, typo, /^ok: 2 of 5/),
    ]);
    expect((await preview(classes, '--telegraf-image=telegraf:1.22')).join()).not.toContain('would lose');
    expect(await preview()).toEqual([0, ...matching(typo, /^warning: No class was given/, /^ok: 4 of 5/)]);
    expect(await preview(classes, `--exclude-namespaces=${namespace}`)).toContain(
      'error: Pod injected would lose its sidecar: its namespace is excluded.',
    );
  });
});
