// Sidecars that keep exiting, or never start, under a real kubelet.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { SECOND } from '../../operator/base/time.ts';
import * as sidecars from '../support/kind-sidecars.ts';
import * as kind from '../support/kind.ts';

const { aliasTelegraf, printingClass, scrapedPod, sidecarPrints, statusOfContainer } = sidecars;
const { apply, get, images, kubectl, list, ready, telegrafArcIn, until } = kind;

const apiVersion = 'telegraf-arc.dev/v1alpha1';
const PREFIX = 'telegraf.influxdata.com/';
const SUSPENDED = 'telegraf-arc.dev/telegraf-suspended';
const IMAGE_FALLBACK = 'telegraf-arc.dev/telegraf-image-fallback';
const fleet = kind.uniqueName('recovery');
const namespace = kind.useNamespace('recovery', { fleet });
const SMALL = { class: 'team', 'requests-cpu': '1m', 'requests-memory': '16Mi' };
const MISSING_FILE = '[[inputs.http]]\n  urls = ["https://127.0.0.1:1"]\n  tls_ca = "/missing/ca.crt"\n';

beforeAll(async () => {
  const namespaceSelector = { matchLabels: { fleet } };
  await apply({
    apiVersion,
    kind: 'HeartbeatCollector',
    metadata: { name: fleet },
    spec: { namespaceSelector },
  });
  await apply(
    { apiVersion, kind: 'TelegrafClass', metadata: { name: 'team' }, spec: { config: printingClass('own') } },
    namespace,
  );
  await Promise.all([ready('telegrafclass/team', namespace), ready(`heartbeatcollector/${fleet}`)]);
});
afterAll(() => kubectl('delete', 'heartbeatcollector', fleet, '--ignore-not-found'));

const annotate = (pod, setting) =>
  kubectl('annotate', `pod/${pod}`, `--namespace=${namespace}`, '--overwrite', PREFIX + setting);

/** Waits until the pod says that it is on a fallback, and has been ready for a while. Gives what it says. */
async function rescued(name: string, annotation: string, since?: number) {
  const pod = await until(async () => {
    const found = await get(`pod/${name}`, namespace);
    const { lastTransitionTime, status } = found.status.conditions.find(({ type }) => type === 'Ready');
    expect([status, found.metadata.annotations[annotation]]).toEqual(['True', expect.any(String)]);
    expect(Date.now() - Date.parse(lastTransitionTime)).toBeGreaterThan(15 * SECOND);
    return { ...found, readyAt: Date.parse(lastTransitionTime) };
  });
  const start = since ?? Date.parse(pod.metadata.creationTimestamp);
  console.log(`${name}: ready after ${Math.round((pod.readyAt - start) / SECOND)} s`);
  expect(statusOfContainer(pod, 'app').restartCount).toBe(0);
  return pod.metadata.annotations[annotation];
}

const isLifted = (name, annotation) =>
  until(async () =>
    expect((await get(`pod/${name}`, namespace)).metadata.annotations).not.toHaveProperty([annotation]),
  );

test.concurrent(
  'a missing TLS file suspends monitoring, which the event, status and explain say, until it is corrected',
  async () => {
    await apply(scrapedPod('tls', { ...SMALL, inputs: MISSING_FILE }), namespace);
    const said = /Monitoring is suspended.*collects nothing.*\/missing\/ca\.crt/;

    expect(await rescued('tls', SUSPENDED)).toMatch(said);
    const events = (await list('events', namespace)).filter(
      ({ involvedObject }) => involvedObject.name === 'tls',
    );
    expect(events.find(({ reason }) => reason === 'MonitoringSuspended').message).toMatch(said);
    expect(await telegrafArcIn(namespace, 'explain', 'tls')).toMatch(said);
    const table = await telegrafArcIn(namespace, 'status', '--output=wide', `--collector=${fleet}`);
    expect(table).toMatch(new RegExp(`^tls +Fail .* 1\\.\\d+\\.\\d+ +${said.source}`, 'm'));

    await annotate('tls', 'inputs-');
    await sidecarPrints('pod/tls', namespace, /^app_up,.*edition=own/m);
    await isLifted('tls', SUSPENDED);
  },
);

test.concurrent(
  'a port in use, by an edit of a running pod, brings the last working config back',
  async () => {
    await apply(scrapedPod('port', SMALL), namespace);
    await ready('pod/port', namespace);
    await sidecarPrints('pod/port', namespace, /^app_up,/m);
    const editedAt = Date.now();
    await annotate('port', 'inputs=[[inputs.socket_listener]]\n  service_address = "tcp://:8080"');

    expect(await rescued('port', SUSPENDED, editedAt)).toMatch(/last working config.*address already in use/);
    await sidecarPrints('pod/port', namespace, /^app_up,/m);
  },
);

test.concurrent('a plugin that a custom image lacks', async () => {
  const image = await aliasTelegraf('localhost/in-house-agent:7');
  await apply(scrapedPod('plugin', { ...SMALL, image, inputs: '[[inputs.in_house]]' }), namespace);
  expect(await rescued('plugin', SUSPENDED)).toContain('undefined but requested input: in_house');
});

test.concurrent('too little memory for what it scrapes, in a native sidecar', async () => {
  const page = 'Array.from({ length: 400000 }, (_, n) => `m{n="${n}"} 1\\n`).join(\'\')';
  const spec = kind.appPodSpec(
    `const page = ${page}; http.createServer((_, reply) => reply.end(page)).listen(8080)`,
  );
  await apply(
    scrapedPod('memory', { ...SMALL, 'limits-memory': '96Mi', 'native-sidecar': 'true' }, spec),
    namespace,
  );
  expect(await rescued('memory', SUSPENDED)).toMatch(/tried again.*(out of memory|137)/);
});

test.concurrent('too little memory to start at all, as an earlier release admitted it', async () => {
  const trial = ['create', '--dry-run=server', '--output=json', '--filename=-', `--namespace=${namespace}`];
  const { metadata, spec } = JSON.parse(
    (await kind.tryKubectl(trial, JSON.stringify(scrapedPod('tiny', SMALL)))).stdout,
  );
  spec.containers[1].resources = { requests: { memory: '6Mi' }, limits: { memory: '8Mi' } };
  const { name, labels, annotations } = metadata;
  await apply({ apiVersion: 'v1', kind: 'Pod', metadata: { name, labels, annotations }, spec }, namespace);

  await rescued('tiny', SUSPENDED);
  expect((await get('pod/tiny', namespace)).spec.containers[1].resources.limits.memory).toBe('128Mi');
});

test.concurrent(
  'an image that cannot be pulled gives way to the default, until it is corrected',
  async () => {
    await apply(
      scrapedPod('pull', { ...SMALL, image: 'localhost/absent:1', 'native-sidecar': 'true' }),
      namespace,
    );
    expect(await rescued('pull', IMAGE_FALLBACK)).toContain('localhost/absent:1 failed');
    await sidecarPrints('pod/pull', namespace, /^app_up,/m);

    const image = await aliasTelegraf('localhost/present/telegraf:1.39.3');
    await annotate('pull', `image=${image}`);
    await isLifted('pull', IMAGE_FALLBACK);
    expect((await ready('pod/pull', namespace)).spec.initContainers[0].image).toBe(image);
  },
);

test.concurrent('an image without Telegraf gives way to the default too', async () => {
  await apply(scrapedPod('wrong-image', { ...SMALL, image: images.base }), namespace);
  expect(await rescued('wrong-image', IMAGE_FALLBACK)).toContain('not found');
  await sidecarPrints('pod/wrong-image', namespace, /^app_up,/m);
  await isLifted('wrong-image', SUSPENDED);
});
