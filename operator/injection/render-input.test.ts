import { expect, test } from 'vitest';
import { injectedPod } from '../cli/render/preview.ts';
import { decide } from './decide.ts';
import { buildSidecarSecret, renderSidecar, sidecarsOf } from './render-input.ts';
import { nextSuffix } from './secret.ts';
import { EXAMPLES } from './testdata/examples.ts';
import { environmentOf, OUTPUT, podOf } from './testdata/fixtures.ts';

function admitted(annotations, options = {}) {
  const environment = { ...environmentOf(options), suffix: nextSuffix };
  const draft = podOf(annotations, options);
  const decision = decide(draft, 'shop', environment);
  return { decision, environment, pod: JSON.parse(JSON.stringify(injectedPod(draft, decision))) };
}

function renderedFor(pod, environment) {
  return sidecarsOf(pod, environment.settings).map((sidecar) => renderSidecar(sidecar, 'shop', environment));
}

/** As jmickey/telegraf-sidecar-operator leaves a pod. */
function peersPod(secretName: string) {
  const sidecar = {
    name: 'telegraf',
    image: 'telegraf:1.39',
    volumeMounts: [{ name: 'telegraf-config', mountPath: '/etc/telegraf' }],
  };
  return podOf(
    { ports: '80' },
    { spec: { containers: [sidecar], volumes: [{ name: 'telegraf-config', secret: { secretName } }] } },
  );
}

test.each(Object.entries(EXAMPLES))('the controller renders what admission did for %s', (_name, example) => {
  const { pod, decision, environment } = admitted(example.annotations, example);
  expect(renderedFor(pod, environment).map(({ data }) => data)).toEqual(
    decision.injections.map(({ data }) => data),
  );
});

test('replicas have equal render inputs and different Secrets', () => {
  const [one, other] = ['web-1', 'web-2'].map((name) => {
    const { pod, environment } = admitted({ ports: '80' }, { metadata: { name } });
    pod.metadata.annotations['telegraf-arc.dev/config'] = name;
    return sidecarsOf(pod, environment.settings)[0];
  });
  expect(one.renderInput).toEqual(other.renderInput);
  expect(one.secretName).not.toBe(other.secretName);
});

test('no suffix repeats among as many pods as a cluster holds', () => {
  expect(new Set(Array.from({ length: 150_000 }, nextSuffix)).size).toBe(150_000);
});

test('a pod injected by jmickey/telegraf-sidecar-operator finds its secrets beside its config', () => {
  const classes = { default: { config: `${OUTPUT}token = "@{operator:a}"`, secrets: { a: '1' } } };
  const [{ data }] = renderedFor(peersPod('telegraf-config-web-x7k2p'), environmentOf({ classes }));
  expect(data['telegraf.conf']).toContain('path = "/etc/telegraf"');
});

test('a forged pod cannot have a Secret of its own choice made', () => {
  expect(sidecarsOf(peersPod('arc-admin'), environmentOf().settings)).toEqual([]);
});

test('a running sidecar is not given what only a new container could read', () => {
  const { pod, environment } = admitted({ ports: '80', 'env-literal-N': '5' });
  const edited = environmentOf({ classes: { default: `${OUTPUT}metric_batch_size = \${N}` } });
  expect(renderedFor(pod, edited)).toEqual([{ problem: expect.stringContaining('re-create the pod') }]);

  pod.metadata.annotations['telegraf.influxdata.com/global-tag-fieldref-node'] = 'spec.nodeName';
  const [{ data, warnings }] = renderedFor(pod, environment);
  expect(data['telegraf.conf']).not.toContain('global_tags');
  expect(warnings).toEqual([expect.stringContaining('takes effect when the pod is re-created')]);
});

test('a Secret is owned by its pod, and its labels fit whatever the names are', () => {
  const pod = { namespace: 'shop', name: 'a'.repeat(200), uid: 'u1' };
  const { metadata } = buildSidecarSecret(
    pod,
    { secretName: 's', renderInput: { classNames: ['_odd name'] } },
    {},
  );
  expect(metadata.ownerReferences).toEqual([{ apiVersion: 'v1', kind: 'Pod', name: pod.name, uid: 'u1' }]);
  for (const value of Object.values(metadata.labels)) expect(value).toMatch(/^[a-z0-9][-a-z0-9]{0,62}$/);
});
