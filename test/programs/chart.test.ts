// The chart as real Helm renders it, and the overlays as real Kustomize builds them.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { OPERATOR_REPOSITORY } from '../../hack/kind/images.ts';
import { CHART, ROOT } from '../../hack/paths.ts';
import { KINDS } from '../../operator/cli/kinds.ts';
import manifest from '../../package.json' with { type: 'json' };
import { examples } from '../support/docs.ts';
import { ensureTool, run, scratch, useControlPlane } from '../support/index.ts';
import { classesIn, DEFAULT_IMAGE, inspect, NAME, render, template } from './chart-support.ts';

describe('the chart', () => {
  const cluster = useControlPlane();
  beforeAll(async () => {
    const labels = { 'pod-security.kubernetes.io/warn': 'restricted' };
    await cluster.apply({
      apiVersion: 'v1',
      kind: 'Namespace',
      metadata: { name: 'telegraf-arc-system', labels },
    });
  });

  it('has the version of the package, and passes the linter', async () => {
    const definition = parse(readFileSync(join(CHART, 'Chart.yaml'), 'utf8'));
    expect(definition).toMatchObject({ version: manifest.version, appVersion: manifest.version });
    expect(
      await run(await ensureTool('helm'), ['lint', '--strict', '--kube-version=1.34.0', CHART]),
    ).toMatchObject({ status: 0 });
  });

  it('gives objects that the API server accepts, with pods that pass the restricted level', async () => {
    const { objects, find, container } = await render({
      stack: { enabled: true, namespace: '' },
      commonLabels: { team: 'a' },
    });
    expect((await cluster.apply(objects, { dryRun: true })).warnings).toEqual([]);
    expect(objects.filter(({ metadata }) => metadata.labels.team !== 'a')).toEqual([]);
    expect(container).toMatchObject({
      image: DEFAULT_IMAGE,
      securityContext: { readOnlyRootFilesystem: true },
    });
    expect(find('Deployment').spec.replicas).toBe(2);
    expect(find('PodDisruptionBudget').spec.maxUnavailable).toBe(1);
  });

  it('gives a standard preset that the API server accepts, whose rollups outlast the raw rows', async () => {
    const { objects, find } = await render({
      stack: { preset: 'standard', namespace: '', retention: { spec: { excludeMeasurements: ['audit'] } } },
    });
    const rollups = objects.filter(({ kind }) => kind === 'ArcContinuousQuery').map(({ spec }) => spec);
    expect((await cluster.apply(objects, { dryRun: true })).warnings).toEqual([]);
    expect(find('ClusterTelegrafClass', 'default').spec).toEqual({
      arc: expect.objectContaining({ layout: 'Samples' }),
      config: expect.any(String),
    });
    expect(find('ArcToken', 'importer').spec.arc.database).toBe('imports');
    expect(find('ArcRetentionPolicy', 'thirty-days').spec.excludeMeasurements).toEqual([
      ...rollups.map(({ destination }) => destination),
      'audit',
    ]);
    expect(rollups.map(({ retentionDays }) => retentionDays)).toEqual(Array(7).fill(365));
  });

  it.each([
    [{ preset: 'standard' }, { multiline: true, events: true }],
    [
      { preset: 'standard', logs: { spec: { source: 'OpenShift' } } },
      { source: 'OpenShift', events: true },
    ],
    [
      { preset: 'standard', logs: { spec: { events: false } } },
      { multiline: true, events: false },
    ],
    [{ enabled: true }, {}],
  ])('gives the stack %j a LogPipeline with %j, whose tables expire', async (stack, fields) => {
    const { find } = await render({ stack });
    const { spec } = find('LogPipeline', 'cluster');
    expect(spec).toEqual({ arc: expect.anything(), ...fields });
    const retention = find('ArcRetentionPolicy', 'thirty-days').spec;
    expect(retention.arc.database).toBe(spec.arc.database);
    expect(retention).not.toHaveProperty('measurement');
    expect(retention.excludeMeasurements).not.toContain('events');
  });

  it('keeps the tables of stack.enabled, with the built-in status rules and a rollup that lasts', async () => {
    const { objects, find } = await render({ stack: { enabled: true } });
    expect(find('ClusterTelegrafClass', 'default').spec).toMatchObject({
      arc: { layout: 'Tables' },
      sidecar: { annotations: { 'global-tag-literal-pod_name': '${PODNAME}' } },
    });
    expect(objects.filter(({ kind }) => kind === 'ArcContinuousQuery')).toHaveLength(1);
    expect(find('ArcToken', 'importer').spec.arc.database).toBe('telemetry');
    expect(find('HeartbeatCollector', 'fleet').spec).not.toHaveProperty('statusRules');
    expect(find('ArcRetentionPolicy', 'thirty-days').spec.excludeMeasurements).toEqual(['cpu_1m']);
  });

  it.each([
    [{ spec: { retentionDays: 730 } }, 730],
    [{ enabled: false }, undefined],
  ])('never lets the rollup expire before the rows of retention %j', async (retention, days) => {
    const { find } = await render({ stack: { enabled: true, retention } });
    expect(find('ArcContinuousQuery', 'cpu-by-minute').spec.retentionDays).toBe(days);
  });

  it.each(examples('yaml values'))('accepts the values at $place', async ({ yaml }) => {
    const { objects } = await render(yaml);
    await cluster.apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'observability' } });
    const resources = objects.filter(({ apiVersion }) => apiVersion.startsWith('telegraf-arc.dev/'));
    expect((await cluster.apply(resources, { dryRun: true })).warnings).toEqual([]);
  });

  it.each([
    [{ replicas: 3 }, /replicas/],
    [{ sidecar: { watchConfig: 'yes' } }, /watchConfig/],
    [{ certificate: { source: 'secret' } }, /needs certificate\.(secretName|caBundle)/],
    [
      { stack: { enabled: true }, operator: { watchNamespaces: ['shop'] } },
      /Add it to operator.watchNamespaces/,
    ],
  ])('refuses %j', async (values, complaint) => {
    expect(await template(values)).toMatchObject({ status: 1, stderr: expect.stringMatching(complaint) });
  });

  it('confines RBAC permissions and the webhook to the watched namespaces', async () => {
    const selector = { matchExpressions: [{ key: 'team', operator: 'Exists' }] };
    const { objects, flags, webhook } = await render({
      operator: { watchNamespaces: ['shop'] },
      mutatingWebhook: { namespaceSelector: selector },
    });
    const bindings = objects.filter(({ roleRef }) => roleRef?.name === `${NAME}-watched`);
    expect(bindings.map(({ metadata }) => metadata.namespace)).toEqual(['shop', 'telegraf-arc-system']);
    expect(flags.watchNamespaces).toEqual(['shop']);
    expect(webhook.namespaceSelector.matchExpressions).toMatchObject([
      { key: 'team' },
      { operator: 'In', values: ['shop'] },
      { operator: 'NotIn', values: expect.arrayContaining(['kube-system']) },
    ]);
  });

  it("lets a namespace's editors write only the namespaced kinds", async () => {
    const { find } = await render();
    const namespaced = KINDS.filter((kind) => kind.namespaced);
    expect(find('ClusterRole', `${NAME}-edit`).rules[0].resources).toEqual(
      namespaced.map(({ plural }) => plural).sort(),
    );
  });

  it('passes every setting to the program', async () => {
    const { flags, sidecar, webhook, container, find } = await render({
      image: { repository: 'example.com/operator', tag: '1.0', digest: `sha256:${'a'.repeat(64)}` },
      imagePullSecrets: [{ name: 'one' }, { name: 'two' }],
      images: {
        arc: 'example.com/arc:1',
        collector: 'example.com/telegraf:1.39',
        grafana: 'example.com/grafana:1',
      },
      operator: { rolloutStrategy: 'Immediate' },
      sidecar: { native: 'never', env: { NOTE: 'a, "b" = c' }, istio: { enabled: true, class: 'mesh' } },
      certificate: { source: 'secret', secretName: 'mine', caBundle: 'PEM' },
      serviceMonitor: { enabled: true, labels: { release: 'monitoring' } },
      prometheusRule: { enabled: true },
    });
    expect(container.image).toBe(`example.com/operator:1.0@sha256:${'a'.repeat(64)}`);
    expect(flags).toMatchObject({
      operatorImagePullSecrets: ['one', 'two'],
      arcImage: 'example.com/arc:1',
      collectorImage: 'example.com/telegraf:1.39',
      grafanaImage: 'example.com/grafana:1',
      rolloutStrategy: 'Immediate',
      certDir: container.volumeMounts.at(-1).mountPath,
    });
    expect(sidecar).toMatchObject({
      nativeSidecars: 'never',
      env: [{ name: 'NOTE', value: 'a, "b" = c' }],
      istio: { className: 'mesh' },
    });
    expect(webhook.matchConditions[0].expression).toContain('sidecar.istio.io/status');
    expect(atob(webhook.clientConfig.caBundle)).toBe('PEM');
    expect(find('Service').metadata.labels).toMatchObject(find('ServiceMonitor').spec.selector.matchLabels);
    expect(find('ServiceMonitor').metadata.labels.release).toBe('monitoring');
    expect(find('PrometheusRule').spec.groups[0].rules).not.toEqual([]);
  });
});

describe("the other operators' values", () => {
  it('takes those of jmickey/telegraf-sidecar-operator', async () => {
    const { sidecar, container, pod, find, flags } = await render({
      image: { repository: 'mirror.example.com/jmickey/telegraf-sidecar-operator' },
      podAnnotations: { release: '{{ .Release.Name }}' },
      operator: {
        logLevel: 'debug',
        logEncoding: 'console',
        enableInternalPlugin: false,
        secretNamePrefix: 'agent',
        extraArgs: ['--leader-elect-lease-duration=35s'],
        classes: { default: 'app', secretName: 'theirs', data: { app: '[[outputs.file]]\r\n# é' } },
      },
      featureGates: ['operator.nativesidecars', 'telegraf.processors'],
      sidecar: {
        image: 'telegraf:1.30-alpine',
        watchConfig: '',
        resources: { requests: { cpu: 0.5, memory: 64000000 }, limits: { cpu: null } },
        securityContext: {
          runAsUser: 1000660000,
          readOnlyRootFilesystem: false,
          capabilities: { add: ['NET_RAW'] },
        },
      },
    });
    expect(container.image).toBe(DEFAULT_IMAGE);
    expect(pod.metadata.annotations.release).toBe(NAME);
    expect(flags).toMatchObject({ logLevel: 'debug', leaderElectLeaseDuration: 35_000 });
    expect(Buffer.from(find('Secret', 'theirs').data.app, 'base64').toString()).toBe(
      '[[outputs.file]]\r\n# é',
    );
    expect(sidecar).toMatchObject({
      compat: 'jmickey',
      className: 'app',
      image: 'telegraf:1.30-alpine',
      watchConfig: '',
      hasInternalPlugin: false,
      secretPrefix: 'agent',
      nativeSidecars: 'always',
      gates: { processors: true, aggregators: false },
      resources: { 'requests-cpu': '0.5', 'requests-memory': '64000000', 'limits-cpu': '' },
      security: { runAsUser: 1000660000, readOnlyRootFilesystem: false, capabilities: { add: ['NET_RAW'] } },
    });
  });

  it.each([
    [
      { sidecar: { resources: { requests: { cpu: '500m', memory: '1Gi' } } } },
      { 'limits-cpu': '500m', 'limits-memory': '1Gi' },
    ],
    [
      { sidecar: { resources: { requests: { cpu: 0.1, memory: '200M' } } } },
      { 'limits-cpu': '200m', 'limits-memory': '200Mi' },
    ],
    [{ sidecarResources: { requests: { cpu: 1 } } }, { 'limits-cpu': '1', 'requests-memory': '10Mi' }],
  ])('completes %j with defaults that fit', async (values, resources) => {
    expect((await render(values)).sidecar.resources).toMatchObject(resources);
  });

  it('takes those of influxdata/telegraf-operator, and follows its behaviour', async () => {
    const { sidecar, container, find, pod, webhook } = await render({
      image: { repository: 'quay.io/influxdb/telegraf-operator', sidecarImage: 'telegraf:1.22' },
      classes: { data: { infra: '[[outputs.file]]' } },
      certManager: { enable: true },
      sidecarResources: { limits: { memory: '1Gi' } },
      requireAnnotationsForSecret: true,
      enableDefaultInternalPlugin: false,
      hotReload: true,
    });
    expect(container.image).toBe(DEFAULT_IMAGE);
    expect(classesIn(find('Secret', 'telegraf-operator-classes'))).toEqual({ infra: '[[outputs.file]]' });
    expect(sidecar).toMatchObject({
      compat: 'influxdata',
      className: 'infra',
      image: 'telegraf:1.22',
      watchConfig: 'inotify',
      hasInternalPlugin: false,
      resources: { 'limits-memory': '1Gi', 'limits-cpu': '200m' },
    });
    expect(pod.spec.volumes.at(-1).secret.secretName).toBe(find('Certificate').spec.secretName);
    expect(webhook.clientConfig.caBundle).toBeUndefined();
  });

  it.each([
    { operator: { classes: { secretName: 'mine', data: null } } },
    { classes: { secretName: 'mine', data: null } },
  ])('mounts a Secret of yours for %j', async (values) => {
    const { objects, pod } = await render(values);
    expect(objects.filter(({ kind }) => kind === 'Secret')).toEqual([]);
    expect(pod.spec.volumes).toEqual([{ name: 'classes', secret: { secretName: 'mine' } }]);
  });
});

describe('Kustomize', () => {
  const build = async (folder: string) =>
    inspect(await run(await ensureTool('kubectl'), ['kustomize', folder]));

  it.each(readdirSync(join(ROOT, 'config/overlays')))('builds the overlay %s', async (name) => {
    const { objects, flags, container } = await build(join(ROOT, 'config/overlays', name));
    const definitions = objects.filter(({ kind }) => kind === 'CustomResourceDefinition');
    expect(definitions).toHaveLength(KINDS.length);
    expect(flags.certDir).toBe(
      container.volumeMounts.find((mount) => mount.name === 'certificate')?.mountPath,
    );
  });

  it("changes the receiver's image with the operator's", async () => {
    const folder = scratch();
    const overlay = {
      resources: [relative(folder, join(ROOT, 'config/base'))],
      images: [{ name: OPERATOR_REPOSITORY, newName: 'example.com/operator' }],
    };
    writeFileSync(join(folder, 'kustomization.yaml'), JSON.stringify(overlay));
    const { container, pod } = await build(folder);
    expect(container.image).toBe(`example.com/operator:${manifest.version}`);
    expect(pod.metadata.annotations['telegraf-arc.dev/image']).toBe(container.image);
  });
});
