import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROOT } from '../../hack/paths.ts';
import { issueCertificate } from '../../operator/base/certificate.ts';
import { DAY } from '../../operator/base/time.ts';
import {
  buildForwarder,
  FORWARDER_APIS,
  loggingApi,
  observabilityApi,
} from '../../operator/controllers/logs/forwarder.ts';
import { logPipelines } from '../../operator/controllers/logs/schema.ts';
import * as types from '../../operator/kube/types.ts';
import { configDigest, logPipeline, notReady, own } from '../support/agents.ts';
import { namespaceWithArc } from '../support/arc-jobs.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { describeIf, eventually, ref, useOperator } from '../support/index.ts';

const AMBIENT_PROBES = {
  from: ['169.254.7.127/32', 'fd16:9254:7127:1337:ffff:ffff:ffff:ffff/128'].map((cidr) => ({
    ipBlock: { cidr },
  })),
  ports: [{ port: 6510, protocol: 'TCP' }],
};
const CRDS = join(ROOT, '../shared/data/openshift');
const LOGGING = 'openshift-logging';

const cluster = useOperator();
const create = async (resource) => (await cluster.apply(resource)).object;
const nudge = (target) =>
  cluster.patch(target, { metadata: { annotations: { nudge: String(Math.random()) } } });
const namespaceNamed = (name) => create({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } });
let server, arc;

beforeAll(async () => {
  server = await startFakeArc();
  arc = { name: 'main', namespace: await namespaceWithArc(cluster, server), database: 'telemetry' };
});
afterAll(() => server.stop());

async function applyCertificate(name: string) {
  const { cert, key } = await issueCertificate({ hosts: ['localhost'], now: Date.now(), lifetimeMs: DAY });
  await create({ ...own(types.secrets, name), stringData: { 'tls.crt': cert, 'tls.key': key } });
  return cert;
}

it.each([
  [{ source: 'NodeFiles', receiver: {} }, 'has no receiver'],
  [{ source: 'Syslog', logTypes: ['audit'] }, 'need the source OpenShift'],
  [{ source: 'Syslog', multiline: true }, 'need the source NodeFiles'],
  [{ dockerDirectory: '/var/../etc' }, 'spec.dockerDirectory'],
  [{ logTypes: ['audit', 'audit'] }, /duplicate/i],
  [{ namespaces: { include: ['a"]'] } }, 'spec.namespaces.include'],
  [{ config: 'x = = 1' }, 'line 1'],
])('refuses %j at apply', async (spec, fix) => {
  await expect(cluster.apply(logPipeline('bad', { arc, ...spec }), { dryRun: true })).rejects.toThrow(fix);
});

it('warns of a traffic policy on a Service that is not open to the outside', async () => {
  const pipeline = logPipeline('inner', { arc, receiver: { service: { externalTrafficPolicy: 'Local' } } });
  expect((await cluster.apply(pipeline, { dryRun: true })).warnings).toEqual([
    expect.stringContaining('spec.receiver.service.externalTrafficPolicy is ignored'),
  ]);
});

describe('without OpenShift Logging', () => {
  it("reads the nodes' files with a write-only token", async () => {
    const pipeline = await create(logPipeline('files', { arc }));
    await notReady(cluster, pipeline, 'RollingOut');
    await cluster.markRolledOut(own(types.daemonSets, 'files-log-files'));
    expect((await cluster.waitForCondition(pipeline)).status).toMatchObject({
      source: 'NodeFiles',
      readyPods: 1,
    });
    const { arc_token: token, 'log-reader.json': config } = await cluster.secretData(
      cluster.operatorNamespace,
      'files-log-files',
    );
    expect(await server.client(token).verify()).toMatchObject({ permissions: ['write'] });
    expect(config).not.toContain(token);
    expect(JSON.parse(config).arc).toMatchObject({ database: 'telemetry', flushMs: 10_000 });
  });

  it('adds no scheduling gate to started pods when the token is missing', async () => {
    const pipeline = await create(logPipeline('moved', { arc }));
    await notReady(cluster, pipeline, 'RollingOut');
    await cluster.patch(pipeline, { spec: { arc: { name: 'absent' } } });
    await notReady(cluster, pipeline, 'ArcTokenPending');
    const { spec } = await cluster.get(own(types.daemonSets, 'moved-log-files'));
    expect(spec.template.spec.schedulingGates).toBeUndefined();
  });

  it('waits for a namespace and an Arc that come later', async () => {
    const pipeline = await create(logPipeline('early', { arc: { name: 'absent' }, namespace: 'later' }));
    await notReady(cluster, pipeline, 'NamespaceNotFound');
    await namespaceNamed('later');
    await notReady(cluster, pipeline, 'ArcTokenPending');
  });

  it('refuses an image that cannot write to Arc', async () => {
    const pipeline = await create(logPipeline('old', { arc, image: 'telegraf:1.33' }));
    expect(await notReady(cluster, pipeline, 'ImageTooOld')).toContain('1.37');
  });

  it('runs a receiver alone, which rolls for a new certificate and not for a broken one', async () => {
    const receiver = { tls: { secretName: 'syslog' }, allowFrom: [{ ipBlock: { cidr: '10.0.0.0/8' } }] };
    const pipeline = await create(logPipeline('alone', { arc, source: 'Syslog', receiver }));
    await notReady(cluster, pipeline, 'SecretNotFound');
    await applyCertificate('syslog');
    await nudge(pipeline);
    await notReady(cluster, pipeline, 'RollingOut');
    const first = await cluster.markRolledOut(own(types.deployments, 'alone-log-receiver'));
    const { endpoints } = (await cluster.waitForCondition(pipeline)).status;
    expect(Object.values(endpoints).map((url) => new URL(url).protocol)).toEqual(['tls:', 'tls:', 'tls:']);
    expect((await cluster.get(own(types.networkPolicies, 'alone-log-receiver'))).spec.ingress).toMatchObject([
      { from: receiver.allowFrom },
      AMBIENT_PROBES,
    ]);

    await cluster.patch(own(types.secrets, 'syslog'), { stringData: { 'tls.key': 'junk' } });
    await nudge(pipeline);
    await notReady(cluster, pipeline, 'InvalidCertificate');
    expect(configDigest(await cluster.get(first))).toBe(configDigest(first));
    await applyCertificate('syslog');
    await nudge(pipeline);
    await cluster.waitFor(first, (now) => configDigest(now) !== configDigest(first));
  });

  it('says what is missing when it is told to forward', async () => {
    const pipeline = await create(logPipeline('eager', { arc, source: 'OpenShift' }));
    expect(await notReady(cluster, pipeline, 'ForwarderApiMissing')).toContain('OpenShift Logging');
  });

  it('prunes the previous source while the forwarder API is missing', async () => {
    const pipeline = await create(logPipeline('switched', { arc, source: 'NodeFiles' }));
    const agent = await cluster.waitFor(own(types.daemonSets, 'switched-log-files'));
    await cluster.patch(pipeline, { spec: { source: 'OpenShift' } });
    await notReady(cluster, pipeline, 'ForwarderApiMissing');
    await cluster.waitUntilGone(agent);
  });
});

describeIf(existsSync(CRDS), `OpenShift's CRDs are not in ${CRDS}`, "under OpenShift's CRDs", () => {
  async function install({ apiVersion }) {
    const file = `${apiVersion.split('/')[0]}_clusterlogforwarders.yaml`;
    await cluster.apply(readFileSync(join(CRDS, file), 'utf8'));
    await cluster.typeOf({ apiVersion, kind: 'ClusterLogForwarder' });
  }
  const condition = (type, status, message = '') => ({
    type,
    status,
    message,
    reason: 'Checked',
    lastTransitionTime: '2025-01-01T00:00:00Z',
  });
  const rolesOf = async (account) =>
    (await cluster.client.list(types.clusterRoleBindings))
      .filter(({ subjects }) => subjects?.[0].name === account)
      .map(({ roleRef }) => roleRef.name);

  it('notices each API as it appears, and mirrors what its forwarder reports', async () => {
    await namespaceNamed(LOGGING);
    const pipeline = await create(logPipeline('cluster', { arc }));
    await cluster.waitFor(own(types.daemonSets, 'cluster-log-files'));

    await install(loggingApi);
    const legacy = await cluster.waitFor(ref(loggingApi, 'cluster-forwarder-v5', LOGGING));
    await cluster.waitUntilGone(own(types.daemonSets, 'cluster-log-files'));
    await cluster.markRolledOut(own(types.deployments, 'cluster-log-receiver'));
    await notReady(cluster, pipeline, 'ForwarderPending');
    const outputs = { arc: [condition('Ready', 'False', 'the URL is invalid')] };
    await cluster.patch(legacy, { status: { conditions: [condition('Ready', 'False')], outputs } }, 'status');
    expect(await notReady(cluster, pipeline, 'ForwarderRefused')).toContain('the URL is invalid');

    await install(observabilityApi);
    await nudge(pipeline);
    const forwarder = await cluster.waitFor(ref(observabilityApi, 'cluster-forwarder', LOGGING));
    await cluster.waitUntilGone(legacy);
    expect(forwarder.spec.outputs[0].syslog.url).toBe(
      `tcp://cluster-log-receiver.${cluster.operatorNamespace}.svc:6514`,
    );
    await cluster.waitFor(ref(types.serviceAccounts, forwarder.spec.serviceAccount.name, LOGGING));
    const conditions = [
      condition('observability.openshift.io/Authorized', 'True'),
      condition('Ready', 'True'),
    ];
    await cluster.patch(forwarder, { status: { conditions } }, 'status');
    const { status } = await cluster.waitForCondition(pipeline);
    expect(status.conditions.map(({ type }) => type)).toEqual([
      'Ready',
      'ForwarderAuthorized',
      'ForwarderReady',
    ]);
    expect(status.forwarder).toEqual({
      apiVersion: observabilityApi.apiVersion,
      namespace: LOGGING,
      name: 'cluster-forwarder',
    });
  });

  it("admits only the forwarder's collectors to the receiver", async () => {
    expect((await cluster.get(own(types.networkPolicies, 'cluster-log-receiver'))).spec.ingress).toEqual([
      {
        from: [
          {
            namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': LOGGING } },
            podSelector: { matchLabels: { 'app.kubernetes.io/component': 'collector' } },
          },
        ],
        ports: [6514, 15008].map((port) => ({ port, protocol: 'TCP' })),
      },
      AMBIENT_PROBES,
    ]);
  });

  it('binds a role for each type of log, and removes the binding when the type is dropped', async () => {
    const pipeline = await create(logPipeline('audited', { arc, logTypes: ['application', 'audit'] }));
    const has = (roles) =>
      eventually(async () => void expect(await rolesOf('audited-forwarder')).toEqual(roles));
    await has(['collect-application-logs', 'collect-audit-logs']);
    await cluster.patch(pipeline, { spec: { logTypes: ['infrastructure'] } });
    await has(['collect-infrastructure-logs']);
  });

  it("hands the forwarder the receiver's CA, and never its key", async () => {
    const cert = await applyCertificate('secure');
    await create(logPipeline('secure', { arc, receiver: { tls: { secretName: 'secure' } } }));
    const { spec } = await cluster.waitFor(ref(observabilityApi, 'secure-forwarder', LOGGING));
    const [{ tls, syslog }] = spec.outputs;
    expect(syslog.url).toMatch(/^tls:/);
    expect(await cluster.secretData(LOGGING, tls.ca.secretName)).toEqual({ [tls.ca.key]: cert });
  });

  it("leaves somebody else's forwarder alone", async () => {
    const spec = {
      serviceAccount: { name: 'theirs' },
      outputs: [
        { name: 'theirs', type: 'syslog', syslog: { rfc: 'RFC3164', url: 'udp://siem.example:514' } },
      ],
      pipelines: [{ name: 'theirs', inputRefs: ['audit'], outputRefs: ['theirs'] }],
    };
    const theirs = await create({ ...ref(observabilityApi, 'taken-forwarder', LOGGING), spec });
    await notReady(cluster, await create(logPipeline('taken', { arc })), 'NameTaken');
    expect(await cluster.get(theirs)).toEqual(theirs);
  });

  it('writes nothing once it has converged', async () => {
    // Those of earlier tests would otherwise move to the newer API by themselves, at their next recheck.
    for (const { metadata } of await cluster.client.list(logPipelines))
      await nudge(logPipeline(metadata.name));
    await cluster.waitFor(ref(observabilityApi, 'eager-forwarder', LOGGING));
    await cluster.settle();
    expect(await cluster.writesDuring(() => nudge(logPipeline('cluster')))).toEqual([]);
  });

  describe.each(FORWARDER_APIS)('$apiVersion, with strict field validation', (api) => {
    it.each([
      ['a', {}, undefined],
      ['9.dotted', { logTypes: ['audit'] }, 'PEM'],
      [
        'long'.repeat(60),
        {
          logTypes: ['application', 'infrastructure', 'audit'],
          namespaces: { include: ['shop-*'], exclude: ['shop-test'] },
        },
        'PEM',
      ],
    ])('accepts forwarder %#', async (name, given, ca) => {
      const pipeline = { metadata: { name }, spec: logPipelines.spec.parse({ arc, ...given }) };
      const { supporting, forwarder } = buildForwarder(pipeline, api, {
        url: 'tls://receiver.logs.svc:6514',
        ca,
      });
      const { objects } = await cluster.apply([...supporting, forwarder], { dryRun: true });
      expect(objects.at(-1).spec).toMatchObject(JSON.parse(JSON.stringify(forwarder.spec)));
    });
  });
});
