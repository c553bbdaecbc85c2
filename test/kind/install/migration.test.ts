// Needs the other operator, which is built outside this repository: its program, statically linked,
// as telegraf-sidecar-operator on PATH, and the folder of its chart in PEER_CHART.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { KindCluster } from '../../../hack/kind/cluster.ts';
import { run } from '../../../hack/kind/command.ts';
import { Engine } from '../../../hack/kind/engine.ts';
import { ROOT } from '../../../hack/paths.ts';
import { findProgram } from '../../../hack/tools/index.ts';
import { describeFromNothing, helm, packageChart, useFolder } from '../../support/kind-install.ts';
import {
  containersOf,
  expectInjection,
  printingClass,
  scrapedPod,
  scrapedWorkload,
  secretOf,
  sidecarPrints,
} from '../../support/kind-sidecars.ts';
import {
  apply,
  get,
  images,
  kubeconfig,
  kubectl,
  list,
  logs,
  ready,
  settings,
  until,
  useNamespace,
} from '../../support/kind.ts';

const PEER = 'telegraf-sidecar-operator';
const INTERVAL_S = 5;
const program = findProgram(PEER);
const chart = process.env.PEER_CHART;

async function installPeer(folder: string, namespace: string) {
  const { appVersion } = parse(readFileSync(join(chart, 'Chart.yaml'), 'utf8'));
  const repository = `localhost/${PEER}`;
  const engine = new Engine(settings.programs.engine);
  copyFileSync(program, join(folder, 'manager'));
  writeFileSync(join(folder, 'Dockerfile'), 'FROM scratch\nCOPY manager /manager\nUSER 65532\n');
  await run(engine.program, ['build', `--tag=${repository}:${appVersion}`, folder]);
  const cluster = new KindCluster({
    name: settings.cluster,
    kubeconfig,
    engine,
    kind: settings.programs.kind,
  });
  await cluster.load([`${repository}:${appVersion}`]);

  const values = {
    replicaCount: 1,
    image: { repository },
    operator: { classes: { data: { default: printingClass('peer') } } },
    sidecar: { image: images.telegraf },
  };
  writeFileSync(join(folder, 'peer.json'), JSON.stringify(values));
  await helm(
    'install',
    PEER,
    chart,
    `--namespace=${namespace}`,
    `--values=${join(folder, 'peer.json')}`,
    '--wait',
  );
}

/** The commands of the page, as they stand. */
function documentedSteps() {
  const page = readFileSync(join(ROOT, 'docs/migration.md'), 'utf8');
  return /## From jmickey[^]*?```sh\n([^]*?)```/.exec(page)[1];
}

async function samplesOf(pod: string, namespace: string) {
  const lines = (await logs(pod, namespace, 'telegraf')).matchAll(/^(app_up,\S+) \S+ (\d+)\d{9}$/gm);
  return [...lines].map(([, series, seconds]) => ({
    series: series.replace(/,host=[^,]+/, ''),
    seconds: Number(seconds),
  }));
}

describeFromNothing(
  'migration from jmickey/telegraf-sidecar-operator',
  () => {
    const old = useNamespace('peer');
    const namespace = useNamespace('migrated');
    const folder = useFolder();
    beforeAll(() => installPeer(folder, old));
    afterAll(() => helm('uninstall', PEER, `--namespace=${old}`, '--ignore-not-found'));

    it('restarts no application, leaves no gap in its metrics, and keeps its series', async () => {
      const annotations = { interval: `${INTERVAL_S}s` };
      await until(expectInjection);
      await apply(scrapedWorkload('StatefulSet', 'old', annotations), namespace);
      const before = await ready('pod/old-0', namespace);
      await sidecarPrints('pod/old-0', namespace, /^app_up,/m);

      const env = {
        KUBECONFIG: kubeconfig,
        PATH: `${dirname(settings.programs.helm)}:${process.env.PATH}`,
        CHART: await packageChart(folder),
        OLD_RELEASE: PEER,
        OLD_NAMESPACE: old,
      };
      await run('bash', ['-euc', documentedSteps()], { cwd: folder, env });
      const migratedAt = Date.now() / 1000;
      expect(await list('deployments', old)).toEqual([]);

      const secret = `secret/${secretOf(before)}`;
      await kubectl('delete', secret, `--namespace=${namespace}`);
      await until(async () => expect(await get(secret, namespace)).toBeDefined());

      await apply(scrapedPod('new', annotations), namespace);
      expect(containersOf(await ready('pod/new', namespace))).toEqual(['app', 'telegraf']);
      await sidecarPrints('pod/new', namespace, /^app_up,/m);

      const history = await until(async () => {
        const all = await samplesOf('pod/old-0', namespace);
        expect(all.at(-1).seconds).toBeGreaterThan(migratedAt);
        return all;
      });
      const gaps = history.slice(1).map(({ seconds }, index) => seconds - history[index].seconds);
      expect(Math.max(...gaps)).toBeLessThan(2 * INTERVAL_S);
      expect((await samplesOf('pod/new', namespace))[0].series).toBe(history[0].series);
      const after = await get('pod/old-0', namespace);
      expect(after.metadata.uid).toBe(before.metadata.uid);
      expect(after.status.containerStatuses.map(({ restartCount }) => restartCount)).toEqual([0, 0]);
    });
  },
  !(program && chart) && `it needs ${PEER} on PATH, and its chart in PEER_CHART`,
);
