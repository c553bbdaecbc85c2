import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { parse, stringify } from 'yaml';
import { CHART } from '../../../hack/paths.ts';
import { sleep } from '../../../operator/base/time.ts';
import { connect } from '../../../operator/kube/client.ts';
import { FINALIZER, OPERATOR_NAME } from '../../../operator/kube/names.ts';
import { pods } from '../../../operator/kube/types.ts';
import { describeFromNothing, install, uninstall, useFolder } from '../../support/kind-install.ts';
import { containersOf, OPERATOR_PODS, scrapedPod, secretOf } from '../../support/kind-sidecars.ts';
import {
  apply,
  get,
  kubeconfig,
  kubectl,
  list,
  OPERATOR_NAMESPACE,
  ready,
  tryKubectl,
  until,
  useNamespace,
} from '../../support/kind.ts';

const CREATION_PACE_MS = 250;
// Its Arc never exists, so only the operator or the uninstall can release its finalizer.
const TOKEN = `
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcToken
metadata: { name: writer }
spec: { arc: { name: absent, database: telemetry }, permissions: [write] }
`;
const NEW_FIELD = TOKEN.replace('[write]', '[write], rotateEvery: 30d');

/** The chart as a release before `rotateEvery` would have been. */
function olderChart(folder: string) {
  cpSync(CHART, folder, { recursive: true });
  const file = join(folder, 'crds/arctokens.yaml');
  const crd = parse(readFileSync(file, 'utf8'));
  const { spec } = crd.spec.versions[0].schema.openAPIV3Schema.properties;
  delete spec.properties.rotateEvery;
  delete spec['x-kubernetes-validations'];
  writeFileSync(file, stringify(crd, { version: '1.1' }));
  return folder;
}

async function caBundle() {
  return (await get(`mutatingwebhookconfiguration/${OPERATOR_NAME}`)).webhooks[0].clientConfig.caBundle;
}

async function operatorPods() {
  return (await list('pods', OPERATOR_NAMESPACE, OPERATOR_PODS)).map(({ metadata }) => metadata.name);
}

/** Returns the pods as they were admitted. None is scheduled: admission and Secrets are under test. */
async function createPodsDuring(namespace: string, action: () => Promise<void>) {
  const { client } = await connect({ kubeconfig });
  const created = [];
  let isOver = false;
  async function create() {
    while (!isOver) {
      const pod = scrapedPod(`busy-${created.length}`);
      const spec = { ...pod.spec, schedulingGates: [{ name: 'example.com/never' }] };
      created.push(await client.create(pods, { ...pod, metadata: { ...pod.metadata, namespace }, spec }));
      await sleep(CREATION_PACE_MS);
    }
  }
  await Promise.all([create(), action().finally(() => (isOver = true))]);
  return created;
}

describeFromNothing('a release, from install to uninstall', () => {
  const namespace = useNamespace('lifecycle');
  const busy = useNamespace('busy');
  const folder = useFolder();
  const offerNewField = () =>
    tryKubectl(['apply', '--dry-run=server', `--namespace=${namespace}`, '-f', '-'], NEW_FIELD);
  let token;

  beforeAll(async () => {
    await install({ hooks: { applyCrds: false } }, olderChart(folder));
    await apply(scrapedPod('application'), namespace);
    await apply(TOKEN, namespace);
    await ready('pod/application', namespace);
    token = await until(async () => {
      const stored = await get('arctoken/writer', namespace);
      expect(stored.metadata.finalizers).toContain(FINALIZER);
      return stored;
    });
  });

  it('upgrades the CRDs, keeps resources and trust, and misses no injection meanwhile', async () => {
    expect((await offerNewField()).stderr).toMatch(/unknown field "spec.rotateEvery"/);
    const before = { bundle: await caBundle(), pods: await operatorPods() };
    const created = await createPodsDuring(busy, async () => {
      await install({ podAnnotations: { release: 'next' } });
      await until(async () =>
        expect((await operatorPods()).filter((name) => before.pods.includes(name))).toEqual([]),
      );
    });

    expect(created.length).toBeGreaterThan(10);
    expect(
      created.filter((pod) => !containersOf(pod).includes('telegraf')).map(({ metadata }) => metadata.name),
    ).toEqual([]);
    await until(async () => {
      const names = (await list('secrets', busy)).map(({ metadata }) => metadata.name);
      expect(names.sort()).toEqual(created.map(secretOf).sort());
    });
    expect(await caBundle()).toBe(before.bundle);
    expect(await offerNewField()).toMatchObject({ status: 0 });
    expect((await get('arctoken/writer', namespace)).metadata.uid).toBe(token.metadata.uid);
  });

  it('leaves applications running, and nothing that holds a namespace', async () => {
    await uninstall();
    const application = await ready('pod/application', namespace);
    expect(application.status.containerStatuses.map(({ restartCount }) => restartCount)).toEqual([0, 0]);
    expect(await get(`secret/${secretOf(application)}`, namespace)).toBeDefined();
    expect((await get('arctoken/writer', namespace)).metadata.finalizers).toBeUndefined();

    const kinds =
      'clusterroles,clusterrolebindings,mutatingwebhookconfigurations,validatingwebhookconfigurations';
    expect(await list(kinds, 'default', `app.kubernetes.io/instance=${OPERATOR_NAME}`)).toEqual([]);
    await kubectl('delete', 'namespace', namespace, '--timeout=4m');
    expect(await get(`namespace/${namespace}`)).toBeUndefined();
  });

  it('installs again over the CRDs that it left, with RBAC permissions in one namespace only', async () => {
    await install({ operator: { watchNamespaces: [busy] } });
    await apply(scrapedPod('served'), busy);
    expect(containersOf(await ready('pod/served', busy))).toEqual(['app', 'telegraf']);

    const account = `--as=system:serviceaccount:${OPERATOR_NAMESPACE}:${OPERATOR_NAME}`;
    const mayRead = (where) =>
      tryKubectl(['auth', 'can-i', 'get', 'secrets', account, `--namespace=${where}`]);
    expect((await mayRead(busy)).stdout.trim()).toBe('yes');
    expect((await mayRead('default')).stdout.trim()).toBe('no');
  });
});
