// What injection promises, however the operator was installed.
import { afterAll, describe, expect, it } from 'vitest';
import { run } from '../../hack/kind/command.ts';
import {
  apply,
  appPodSpec,
  get,
  images,
  kubectl,
  list,
  logs,
  OPERATOR_NAMESPACE,
  ready,
  settings,
  tryKubectl,
  uniqueName,
  until,
  useNamespace,
} from './kind.ts';

const PREFIX = 'telegraf.influxdata.com/';
export const OPERATOR_PODS = 'app.kubernetes.io/component=operator';

/** A class that prints each metric, with one tag that tells its versions apart. */
export function printingClass(edition: string) {
  return `[agent]\n  flush_interval = "1s"\n[global_tags]\n  edition = "${edition}"\n[[outputs.file]]\n  files = ["stdout"]\n`;
}

/** The template of a pod whose sidecar scrapes it. */
export function scrapedTemplate(
  name: string,
  settings: Record<string, string> = {},
  spec: object = appPodSpec(),
) {
  const annotations = Object.entries({ ports: '8080', interval: '2s', ...settings });
  return {
    metadata: {
      labels: { app: name },
      annotations: Object.fromEntries(annotations.map(([key, value]) => [PREFIX + key, value])),
    },
    spec,
  };
}

export function scrapedPod(name: string, settings: Record<string, string> = {}, spec: object = appPodSpec()) {
  const { metadata } = scrapedTemplate(name, settings, spec);
  return { apiVersion: 'v1', kind: 'Pod', metadata: { name, ...metadata }, spec };
}

export function scrapedWorkload(kind: string, name: string, settings: Record<string, string> = {}) {
  const spec = { selector: { matchLabels: { app: name } }, template: scrapedTemplate(name, settings) };
  return { apiVersion: 'apps/v1', kind, metadata: { name }, spec };
}

export const secretOf = (pod) => pod.metadata.labels[`${PREFIX}secret-name`];
export const containersOf = (pod) => pod.spec.containers.map(({ name }) => name);

export function statusOfContainer({ status }, container: string) {
  return [...status.containerStatuses, ...(status.initContainerStatuses ?? [])].find(
    ({ name }) => name === container,
  );
}

/** Gives Telegraf's image another name on the node. To the kubelet that is another image. */
export async function aliasTelegraf(name: string) {
  const tag = ['ctr', '--namespace=k8s.io', 'images', 'tag', '--force', images.telegraf, name];
  await run(settings.programs.engine, ['exec', `${settings.cluster}-control-plane`, ...tag]);
  return name;
}

export function sidecarPrints(pod: string, namespace: string, pattern: RegExp) {
  return until(async () => expect(await logs(pod, namespace, 'telegraf')).toMatch(pattern));
}

/** Throws unless an annotated pod would get a sidecar now. */
export async function expectInjection() {
  const trial = ['create', '--dry-run=server', '--output=json', '--filename=-'];
  const { stdout } = await tryKubectl(trial, JSON.stringify(scrapedPod('trial')));
  expect(containersOf(JSON.parse(stdout))).toContain('telegraf');
}

/** Writes or removes one key of the classes Secret. */
async function setFileClass(name: string, text: string | null) {
  const scope = `--namespace=${OPERATOR_NAMESPACE}`;
  const patch = { data: { [name]: text && Buffer.from(text).toString('base64') } };
  await kubectl(
    'patch',
    'secret/telegraf-classes',
    scope,
    '--type=merge',
    `--patch=${JSON.stringify(patch)}`,
  );
  // The kubelet refreshes a mounted Secret each minute or so, and at once when its pod changes.
  await kubectl(
    'annotate',
    'pods',
    scope,
    `--selector=${OPERATOR_PODS}`,
    '--overwrite',
    `touched=${Date.now()}`,
  );
}

export function describeSidecars(installer: string) {
  describe(`sidecars, installed with ${installer}`, () => {
    const namespace = useNamespace('sidecars', { 'pod-security.kubernetes.io/enforce': 'restricted' });
    const editedClass = uniqueName('edited');
    afterAll(() => setFileClass(editedClass, null));

    it.concurrent(
      'scrapes its application in a restricted namespace, and its Secret goes with the pod',
      async () => {
        expect(await apply(scrapedPod('scraped'), namespace)).toBe('');
        const secret = `secret/${secretOf(await ready('pod/scraped', namespace))}`;
        await sidecarPrints('pod/scraped', namespace, /^app_up,.*pod=scraped.* value=1 /m);
        expect(await get(secret, namespace)).toBeDefined();

        await kubectl('delete', 'pod/scraped', `--namespace=${namespace}`);
        await until(async () => expect(await get(secret, namespace)).toBeUndefined());
      },
    );

    it.concurrent('lets a Job complete', async () => {
      const spec = { ...appPodSpec('console.log("done")'), restartPolicy: 'Never' };
      const template = scrapedTemplate('batch', {}, spec);
      await apply(
        { apiVersion: 'batch/v1', kind: 'Job', metadata: { name: 'batch' }, spec: { template } },
        namespace,
      );
      await until(async () => expect((await get('job/batch', namespace)).status.succeeded).toBe(1));
      const [pod] = await list('pods', namespace, 'app=batch');
      expect(pod.spec.initContainers).toMatchObject([{ name: 'telegraf', restartPolicy: 'Always' }]);
    });

    it.concurrent('starts a pod whose class does not exist, with a warning', async () => {
      const warnings = await apply(scrapedPod('misspelt', { class: 'no-such-class' }), namespace);
      expect(warnings).toMatch(/^Warning: .*no-such-class/m);
      expect(containersOf(await ready('pod/misspelt', namespace))).toEqual(['app']);
    });

    it.concurrent('starts a re-created StatefulSet pod', async () => {
      await apply(scrapedWorkload('StatefulSet', 'stateful'), namespace);
      const first = await ready('pod/stateful-0', namespace);
      await kubectl('delete', 'pod/stateful-0', `--namespace=${namespace}`);

      const second = await ready('pod/stateful-0', namespace);
      expect(second.metadata.uid).not.toBe(first.metadata.uid);
      expect(containersOf(second)).toEqual(['app', 'telegraf']);
      const secret = await get(`secret/${secretOf(second)}`, namespace);
      expect(secret.metadata.ownerReferences).toMatchObject([{ uid: second.metadata.uid }]);
    });

    it.concurrent('brings a class edit to a running sidecar without a restart', async () => {
      await setFileClass(editedClass, printingClass('first'));
      // Until both replicas have the file, the pod may be admitted without a sidecar.
      await until(async () => {
        await kubectl('delete', 'pod/edited', `--namespace=${namespace}`, '--ignore-not-found');
        expect(await apply(scrapedPod('edited', { class: editedClass }), namespace)).toBe('');
      });
      await sidecarPrints('pod/edited', namespace, /^app_up,.*edition=first/m);

      await setFileClass(editedClass, printingClass('second'));
      await sidecarPrints('pod/edited', namespace, /^app_up,.*edition=second/m);
      const { status } = await get('pod/edited', namespace);
      expect(status.containerStatuses.map(({ restartCount }) => restartCount)).toEqual([0, 0]);
    });
  });
}
