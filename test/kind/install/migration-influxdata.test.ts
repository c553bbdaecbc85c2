// Needs the folder of influxdata's telegraf-operator chart in INFLUXDATA_CHART, and the image that the chart names.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { describeFromNothing, helm, packageChart, useFolder } from '../../support/kind-install.ts';
import {
  printingClass,
  scrapedPod,
  scrapedWorkload,
  secretOf,
  sidecarPrints,
} from '../../support/kind-sidecars.ts';
import {
  apply,
  appPodSpec,
  exec,
  get,
  images,
  kubectl,
  list,
  OPERATOR_NAMESPACE,
  ready,
  tryKubectl,
  until,
  useNamespace,
} from '../../support/kind.ts';
import { ANNOTATIONS, engine, expectContinuity, installOld, migrate, runBlock } from './migration-steps.ts';

const chart = process.env.INFLUXDATA_CHART;
const read = (file: string) => parse(readFileSync(join(chart, file), 'utf8'));
const image = chart && `${read('values.yaml').image.repository}:${read('Chart.yaml').appVersion}`;
const problem = image ? await engine.obtain(image) : 'INFLUXDATA_CHART is not set';

/** As users write them: with a name of their own, defaults removed by null, and keys that the chart never read. */
const VALUES = {
  replicaCount: '1',
  fullnameOverride: 'telegraf-operator',
  image: { sidecarImage: images.telegraf, tag: 'v1.3.10' },
  classes: { default: 'shop', data: { infra: null, shop: printingClass('peer') } },
  sidecarResources: { limits: { cpu: null } },
  enableDefaultInternalPlugin: null,
  hotReload: true,
  serviceAccount: { create: true },
  team: 'platform',
};

describeFromNothing(
  'migration from influxdata/telegraf-operator',
  () => {
    const old = { name: 'metrics', namespace: useNamespace('peer'), folder: useFolder() };
    const namespace = useNamespace('migrated');
    const userOf = async (pod: string) => Number(await exec(pod, namespace, 'telegraf', 'id', '-u'));
    const secretNames = async () => (await list('secrets', namespace)).map(({ metadata }) => metadata.name);
    let before;

    async function upgrade(...flags: string[]) {
      const release = [
        'telegraf-arc-operator',
        await packageChart(old.folder),
        `--namespace=${OPERATOR_NAMESPACE}`,
      ];
      await helm('upgrade', ...release, `--values=${join(old.folder, 'values.yaml')}`, ...flags);
    }

    beforeAll(async () => {
      await installOld(old, chart, image, VALUES);
      // Its pods are ready before they listen. Its webhook leaves a Secret behind for each dry run.
      const dryRun = [
        'create',
        '--dry-run=server',
        '--output=json',
        `--namespace=${namespace}`,
        '--filename=-',
      ];
      await until(async () => {
        const { stdout } = await tryKubectl(dryRun, JSON.stringify(scrapedPod('trial')));
        expect(JSON.parse(stdout).spec.containers).toHaveLength(2);
      });
      const workload = scrapedWorkload('StatefulSet', 'old', ANNOTATIONS);
      // With no user in the pod, the sidecar's is the operator's choice.
      workload.spec.template.spec = { ...appPodSpec(), securityContext: {} };
      await apply(workload, namespace);
      before = await ready('pod/old-0', namespace);
      await sidecarPrints('pod/old-0', namespace, /^app_up,/m);
    });
    afterAll(() => helm('uninstall', old.name, `--namespace=${old.namespace}`, '--ignore-not-found'));

    it('misses no pod, restarts no application, leaves no gap in its metrics, and keeps its series', async () => {
      expect(await migrate(old, namespace)).toMatch(/no effect.*: serviceAccount\.create, team\./);

      const fresh = await expectContinuity(before);
      expect(fresh.spec.containers[1].resources).toEqual(before.spec.containers[1].resources);
      const { data } = await get(`secret/${secretOf(fresh)}`, namespace);
      expect(atob(data['telegraf.conf'])).not.toContain('inputs.internal');

      const events = await list('events', namespace);
      const ours = events.filter((event) =>
        JSON.stringify([event.source, event.reportingComponent]).includes('telegraf-arc'),
      );
      expect(ours.filter(({ type }) => type === 'Warning')).toEqual([]);
    });

    it('leaves a values file with which an upgrade changes nothing', async () => {
      const generation = async () =>
        (await get('deployment/telegraf-arc-operator', OPERATOR_NAMESPACE)).metadata.generation;
      const installed = await generation();
      await upgrade();
      expect(await generation()).toBe(installed);
    });

    it('keeps an old Secret and a root sidecar only until their pod is replaced', async () => {
      expect(await userOf('pod/old-0')).toBe(0);
      const ours = secretOf(await get('pod/new', namespace));
      expect(await secretNames()).toContain('telegraf-config-trial');
      await runBlock(old, 'delete secret');
      expect(new Set(await secretNames())).toEqual(new Set([ours, 'telegraf-config-old-0']));
      expect(await list('secrets', old.namespace)).toEqual([]);

      await kubectl('delete', 'pod/old-0', `--namespace=${namespace}`);
      const replaced = await ready('pod/old-0', namespace);
      await sidecarPrints('pod/old-0', namespace, /^app_up,/m);
      await runBlock(old, 'delete secret');
      expect(new Set(await secretNames())).toEqual(new Set([ours, secretOf(replaced)]));
      expect(await userOf('pod/old-0')).toBeGreaterThan(0);
    });

    it('brings a class edit in the old spelling to a running sidecar, with hotReload', async () => {
      await upgrade(`--set-json=classes.data.shop=${JSON.stringify(printingClass('edited'))}`);
      await sidecarPrints('pod/new', namespace, /^app_up,.*edition=edited/m);
      const { status } = await get('pod/new', namespace);
      expect(status.containerStatuses.map(({ restartCount }) => restartCount)).toEqual([0, 0]);
    });
  },
  problem && `it needs influxdata's chart in INFLUXDATA_CHART, and that chart's image: ${problem}`,
);
