// Values files that were written for the charts of the two other operators.
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { CHART } from '../../hack/paths.ts';
import { ensureTool, run, scratch, useControlPlane } from '../support/index.ts';
import { classesIn, DEFAULT_IMAGE, inspect, NAME, render, template, templateWith } from './chart-support.ts';

const REQUESTS = { cpu: '15m', memory: '40Mi' };
const LIMITS = { cpu: '300m', memory: '160Mi' };

/** In the shape that `helm get values --all` prints, with the defaults of the old chart. */
const jmickey = (resources: object = { requests: REQUESTS, limits: LIMITS }) => ({
  operator: { logEncoding: 'console' },
  sidecar: { image: 'telegraf:1.31', resources },
});
const influxdata = (sidecarResources: object = { requests: REQUESTS, limits: LIMITS }) => ({
  image: { sidecarImage: 'telegraf:1.24' },
  classes: { secretName: 'classes', default: 'web', data: { web: '[[outputs.file]]' } },
  requireAnnotationsForSecret: false,
  sidecarResources,
});

/** Renders `own` over `all`, as the migration page does. */
async function renderOver(all: object, own: object) {
  const file = join(scratch({ 'all.json': JSON.stringify(all) }), 'all.json');
  return inspect(await template(own, `--values=${file}`));
}

async function notesOf(values: object) {
  const args = ['install', NAME, CHART, '--dry-run=client', '--values=-'];
  const options = { input: JSON.stringify(values), env: { KUBECONFIG: '/dev/null' } };
  const { status, stdout, stderr } = await run(await ensureTool('helm'), args, options);
  expect(status, stderr).toBe(0);
  return stdout.slice(stdout.lastIndexOf('\nNOTES:'));
}

const refusal = (complaint: RegExp) => ({ status: 1, stderr: expect.stringMatching(complaint) });

describe('a key that was null', () => {
  it.each([
    ['jmickey', jmickey({ requests: REQUESTS, limits: { memory: '160Mi' } }), ['limits-cpu']],
    ['influxdata', influxdata({ requests: REQUESTS, limits: { cpu: '300m' } }), ['limits-memory']],
    ['influxdata', influxdata({ requests: {}, limits: LIMITS }), ['requests-cpu', 'requests-memory']],
    ['influxdata', influxdata({ requests: REQUESTS, limits: {} }), ['limits-cpu', 'limits-memory']],
  ])('is missing from all values of %s, and its amount stays out (%#)', async (_, values, removed) => {
    const amounts = Object.entries((await render(values)).sidecar.resources);
    expect(
      amounts
        .filter(([, amount]) => amount === '')
        .map(([key]) => key)
        .sort(),
    ).toEqual(removed);
  });

  it.each([
    { sidecar: { image: 'telegraf:1.31', resources: { limits: { memory: '160Mi' } } } },
    { operator: { logEncoding: 'json' }, sidecar: { image: 'telegraf:1.31' } },
    { sidecarResources: { requests: REQUESTS, limits: { memory: '160Mi' } } },
    jmickey({ requests: REQUESTS, limits: { cpu: '200m', memory: '160Mi' } }),
  ])('is not assumed in %j', async (values) => {
    expect((await render(values)).sidecar.resources['limits-cpu']).toBe('200m');
  });

  it("turns off what it turned off in jmickey's chart", async () => {
    const { sidecar, objects, flags, container } = await renderOver(jmickey(), {
      image: { pullPolicy: null },
      operator: { logLevel: null, enableInternalPlugin: null, classes: { data: null } },
      sidecar: {
        watchConfig: null,
        resources: { limits: { cpu: null } },
        securityContext: { runAsUser: null, capabilities: { add: null } },
      },
      resources: { limits: null },
    });
    expect(sidecar).toMatchObject({
      hasInternalPlugin: false,
      watchConfig: '',
      resources: { 'limits-cpu': '' },
    });
    expect(sidecar.security).toEqual({});
    expect(objects.filter(({ kind }) => kind === 'Secret')).toEqual([]);
    expect(flags).toMatchObject({ logLevel: 'info', operatorImagePullPolicy: 'IfNotPresent' });
    expect(container.resources).not.toHaveProperty('limits');
  });

  it("turns off what it turned off in influxdata's chart", async () => {
    const { sidecar } = await render({
      hotReload: null,
      enableDefaultInternalPlugin: null,
      sidecarResources: { requests: { memory: null }, limits: { cpu: null } },
    });
    expect(sidecar).toMatchObject({ hasInternalPlugin: false, watchConfig: '' });
    expect(sidecar.resources).toEqual({
      'requests-cpu': '10m',
      'requests-memory': '',
      'limits-cpu': '',
      'limits-memory': '200Mi',
    });
  });

  it('removes a class, and leaves the Secret to you if no other is left', async () => {
    const { find } = await renderOver(influxdata(), { classes: { data: { infra: null } } });
    expect(classesIn(find('Secret', 'classes'))).toEqual({ web: '[[outputs.file]]' });
    // Helm 3 drops this key before the chart sees it, and so renders the built-in class.
    const values = { operator: { classes: { data: { default: null } } } };
    const { objects } = inspect(await templateWith(await ensureTool('helm'), values));
    expect(objects.filter(({ kind }) => kind === 'Secret')).toEqual([]);
  });
});

describe("the operator's image", () => {
  it.each([
    { repository: 'example.com/hardened/telegraf-operator-fips' },
    { repository: 'example.com/influxdata-telegraf-operator', tag: 'v1.3.9' },
    { repository: 'example.com/telegraf-operator/arm64' },
    { repository: 'example.com/telegraf/operator' },
    { repository: 'example.com/search/telegraf_sidecar_operator' },
    { repository: 'example.com/telegraf-operator:v1.3.11@sha256' },
    { repository: 'example.com/telegraf-sidecar-operator', tag: 'latest' },
    { tag: 'v1.3.9', sidecarImage: 'telegraf:1.24' },
  ])('is ours, with a note, for %j', async (image) => {
    expect((await render({ image })).container.image).toBe(DEFAULT_IMAGE);
    expect(await notesOf({ image })).toMatch(/another operator .*, so it was not used/);
  });

  it.each([
    { repository: 'example.com/telegraf-operator/telegraf-arc-operator', tag: 'v0.2.0' },
    { repository: 'example.com/telegraf-operator-arc', tag: 'v0.2.0' },
    { repository: 'example.com/our-telegraf-operator', tag: 'build-7' },
    { repository: 'example.com/injector', tag: '2' },
  ])('is kept for %j', async (image) => {
    expect((await render({ image })).container.image).toBe(`${image.repository}:${image.tag}`);
  });
});

describe('a key that the old charts ignored', () => {
  it.each([
    ['namespace, serviceAccount.create', {}, { namespace: 'tools', serviceAccount: { create: false } }],
    ['certManager.enabled', { hotReload: false }, { certManager: { enabled: true } }],
    ['images.busybox, owner', jmickey(), { owner: { team: 'a' }, images: { busybox: 'busybox:1' } }],
    ['classes.configMapName', influxdata(), { classes: { configMapName: 'other' } }],
    ['sidecarResources.limits.storage', influxdata(), { sidecarResources: { limits: { storage: '1Gi' } } }],
    [
      'sidecar.securityContext.capabilities.keep',
      jmickey(),
      { sidecar: { securityContext: { capabilities: { keep: ['KILL'] } } } },
    ],
  ])('changes nothing, and is named in the notes: %s', async (names, values, stray) => {
    expect((await renderOver(values, stray)).objects).toEqual((await render(values)).objects);
    expect(await notesOf({ ...values, ...stray })).toContain(`can be deleted: ${names}.`);
  });

  it.each([
    [{ hotRelaod: true }, /hotRelaod .* Did you mean hotReload\?/],
    [{ replica_count: 1 }, /Did you mean replicaCount\?/],
    [{ stack: { enable: true } }, /stack\.enable .* Did you mean stack\.enabled\?/],
    [{ sidecar: { resources: { limit: {} } } }, /Did you mean sidecar\.resources\.limits\?/],
  ])('is refused if it misspells ours: %j', async (mistake, complaint) => {
    expect(await template({ ...influxdata(), ...mistake })).toMatchObject(refusal(complaint));
  });

  it.each([{ owner: 'a' }, { stack: { arc: { size: '1Gi' } } }, { serviceAccount: { labels: {} } }])(
    'is refused in values that were written for this chart: %j',
    async (values) => {
      expect(await template(values)).toMatchObject(refusal(/additional properties '\w+' not allowed/));
    },
  );
});

describe('a value of a loose type', () => {
  it('means what it meant', async () => {
    const { find, pod, sidecar } = await render({
      replicaCount: '3',
      tolerations: {},
      imagePullSecrets: {},
      affinity: [],
      nodeSelector: [],
      sidecar: { securityContext: { runAsUser: '1000660000', readOnlyRootFilesystem: 'false' } },
    });
    expect(find('Deployment').spec.replicas).toBe(3);
    for (const key of ['tolerations', 'imagePullSecrets', 'affinity'])
      expect(pod.spec).not.toHaveProperty(key);
    expect(sidecar.security).toEqual({ runAsUser: 1000660000, readOnlyRootFilesystem: false });
  });

  it.each([
    { replicaCount: 'two' },
    { replicaCount: -1 },
    { tolerations: { key: 'a' } },
    { affinity: ['a'] },
  ])('is refused if it meant nothing: %j', async (values) => {
    expect(await template(values)).toMatchObject(refusal(new RegExp(`/${Object.keys(values)[0]}'`)));
  });
});

describe('the notes', () => {
  it('say when to pin the old Telegraf, unless an image is set', async () => {
    expect(await notesOf({ hotReload: true })).toMatch(/has since removed, pin[^]*telegraf:1\.22/);
    expect(await notesOf({})).toContain('telegraf:1.30-alpine');
    expect(await notesOf(influxdata())).not.toContain('pin that');
    expect((await render({ hotReload: true })).sidecar.image).toBe((await render()).sidecar.image);
  });

  it('say which user sidecars have, and runAsNonRoot: false names none', async () => {
    const values = { sidecar: { securityContext: { runAsNonRoot: false } } };
    expect((await render(values)).sidecar.security).toEqual({ runAsNonRoot: false });
    expect(await notesOf(values)).toContain('may run as root');
    expect(await notesOf(influxdata())).toContain('no longer run as root');
    expect(await notesOf({})).not.toContain('root');
  });
});

describe('beside what a cluster has already', () => {
  const cluster = useControlPlane();
  const namespace = 'telegraf-arc-system';
  const renderThere = (values: object, ...flags: string[]) =>
    template(values, '--dry-run=server', `--kubeconfig=${cluster.kubeconfig}`, ...flags);
  const ofRelease = (name: string, release: string, chart: string) => ({
    name,
    labels: { 'helm.sh/chart': chart, 'app.kubernetes.io/managed-by': 'Helm' },
    annotations: { 'meta.helm.sh/release-name': release, 'meta.helm.sh/release-namespace': namespace },
  });
  const webhooks = (metadata: object) => ({
    apiVersion: 'admissionregistration.k8s.io/v1',
    kind: 'MutatingWebhookConfiguration',
    metadata,
  });
  const secret = (metadata: object) => ({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { ...metadata, namespace },
  });

  beforeAll(async () => {
    await cluster.apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: namespace } });
    await cluster.apply([
      webhooks(ofRelease('injector', 'old', 'telegraf-sidecar-operator-2.1.0')),
      webhooks(ofRelease('in-place', NAME, 'telegraf-operator-1.4.0')),
      {
        apiVersion: 'rbac.authorization.k8s.io/v1',
        kind: 'ClusterRole',
        metadata: ofRelease('metrics-cluster', 'old', 'telegraf-operator-1.4.0'),
      },
      secret({ name: 'gone-tls', labels: { 'helm.sh/chart': 'telegraf-operator-1.4.0' } }),
      secret({ ...ofRelease('shared', 'old', ''), labels: {} }),
    ]);
  });

  it.each([
    [{ fullnameOverride: 'injector' }, /MutatingWebhookConfiguration injector .* Leave out fullnameOverride/],
    [{ fullnameOverride: 'metrics' }, /ClusterRole metrics-cluster .* Leave out fullnameOverride/],
    [{ fullnameOverride: 'gone' }, /Secret gone-tls .* delete the Secret/],
    [{ operator: { classes: { secretName: 'shared' } } }, /release old.* set operator\.classes\.secretName/],
    [{ classes: { secretName: 'shared', data: {} } }, /release old.* set classes\.secretName/],
  ])('refuses to install %j, and names the fix', async (values, complaint) => {
    expect(await renderThere(values)).toMatchObject(refusal(complaint));
  });

  it.each([
    [{}, []],
    [{ fullnameOverride: 'in-place' }, []],
    [{ fullnameOverride: 'gone' }, ['--is-upgrade']],
    [{ classes: { secretName: 'shared' } }, []],
  ])('keeps its names with %j %j', async (values, flags) => {
    const { status, stdout, stderr } = await renderThere(values, ...flags);
    expect(status, stderr).toBe(0);
    expect(stdout).toBe((await template(values)).stdout);
  });

  it('keeps an image that the release runs, whatever its name', async () => {
    const image = { repository: 'example.com/our-telegraf-operator' };
    const deployment = (await render({ image: { ...image, tag: '0.0.9' } })).find('Deployment');
    await cluster.apply(deployment);
    const imageThere = async () => inspect(await renderThere({ image }, '--is-upgrade')).container.image;
    expect(await imageThere()).toBe(DEFAULT_IMAGE);

    const status = JSON.stringify({ status: { replicas: 1, readyReplicas: 1 } });
    const patch = [
      'patch',
      `deployment/${NAME}`,
      `--namespace=${namespace}`,
      '--subresource=status',
      `--patch=${status}`,
    ];
    await run(await ensureTool('kubectl'), [`--kubeconfig=${cluster.kubeconfig}`, ...patch]);
    expect(await imageThere()).toMatch(`${image.repository}:`);
  });
});
