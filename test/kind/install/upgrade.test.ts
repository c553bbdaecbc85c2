// From the released version to the working tree and back, while an application logs and is scraped.
import { afterAll, expect, it } from 'vitest';
import { installChart } from '../../../hack/kind/helm.ts';
import { MINUTE } from '../../../operator/base/time.ts';
import { OPERATOR_NAME } from '../../../operator/kube/names.ts';
import { callArc } from '../../support/kind-arc.ts';
import { describeFromNothing, helm, install, uninstall, useFolder } from '../../support/kind-install.ts';
import { expectInjection, printingClass, scrapedPod, secretOf } from '../../support/kind-sidecars.ts';
import * as kind from '../../support/kind.ts';
import { buildRelease, hasReleasedCommit, RELEASED_COMMIT } from './upgrade-release.ts';

const STACK = 'observability';
// The suite has no image of Grafana, and waits three times for a window of the continuous query.
const VALUES = {
  stack: { enabled: true, grafana: { spec: { mode: 'external' } }, downsampling: { spec: { delay: '20s' } } },
};
const TIMEOUT = { timeout: 15 * MINUTE };
/** The tables of the released stack. `cpu_1m` is written by its continuous query. */
const TABLES = ['scrapes_total', 'logs', 'cpu', 'fleet_status', 'cpu_1m'];

/** It numbers its lines and its scrapes, so that a lost or doubled row shows. */
const COUNTING_APP = `
  let [lines, scrapes] = [0, 0];
  setInterval(() => console.log(String(++lines)), 200);
  http.createServer((_, reply) => reply.end('# TYPE scrapes_total counter\\nscrapes_total ' + ++scrapes + '\\n')).listen(8080);`;

const auditedClass = (edition: string, strategy: string) => ({
  apiVersion: 'telegraf-arc.dev/v1alpha1',
  kind: 'TelegrafClass',
  metadata: { name: 'audited' },
  spec: { config: printingClass(edition), rollout: { strategy } },
});

const query = async (sql: string) =>
  (await callArc(STACK, (arc) => arc.query(sql, { database: 'telemetry' }))).rows;

/** Waits until the operator has replaced every pod of the stack that its version changes. */
async function awaitStack(logContainer: string) {
  await kind.until(async () => {
    const { spec } = await kind.get('daemonset/cluster-log-files', kind.OPERATOR_NAMESPACE);
    expect(spec.template.spec.containers.map(({ name }) => name)).toEqual([logContainer]);
  });
  for (const namespace of [STACK, kind.OPERATOR_NAMESPACE]) {
    for (const { kind: type, metadata } of await kind.list('statefulsets,daemonsets,deployments', namespace))
      await kind.kubectl('rollout', 'status', `${type}/${metadata.name}`, `--namespace=${namespace}`);
  }
  for (const { kind: type, metadata } of await kind.list('telegraf-arc', STACK))
    await kind.ready(`${type}/${metadata.name}`, STACK);
  await kind.until(expectInjection);
}

/** Returns the time from which every table has new rows. */
async function awaitNewRows() {
  const since = new Date().toISOString();
  for (const table of TABLES) {
    // A window is stamped with its start.
    const from = `TIMESTAMPTZ '${since}'${table === 'cpu_1m' ? ' - INTERVAL 1 MINUTE' : ''}`;
    await kind.until(async () => {
      expect(await query(`SELECT time FROM ${table} WHERE time > ${from} LIMIT 1`), table).toHaveLength(1);
    }, 8 * MINUTE);
  }
  return since;
}

describeFromNothing(
  `an upgrade from ${RELEASED_COMMIT}`,
  () => {
    const namespace = kind.useNamespace('upgrade');
    const folder = useFolder();
    const ofApp = `namespace = '${namespace}' AND pod_name = 'counter'`;
    let released;

    const applications = async () =>
      (await kind.list('pods', namespace)).map(({ metadata, status }) => ({
        uid: metadata.uid,
        containers: status.containerStatuses.map(({ containerID }) => containerID),
      }));

    /** The size and a checksum of what each table has from before a time. */
    const rowsBefore = async (time: string) => {
      const sums = [];
      for (const table of TABLES) {
        const before = `time < TIMESTAMPTZ '${time}' - INTERVAL ${table === 'cpu_1m' ? 1 : 0} MINUTE`;
        sums.push([table, await query(`SELECT count(*), sum(epoch_us(time)) FROM ${table} WHERE ${before}`)]);
      }
      return sums;
    };

    async function expectEachRowOnce() {
      const series = {
        lines: `SELECT message FROM logs WHERE ${ofApp} AND container_name = 'app'`,
        scrapes: `SELECT counter FROM scrapes_total WHERE ${ofApp}`,
      };
      for (const [name, sql] of Object.entries(series)) {
        const counts = Map.groupBy(await query(sql), ([number]) => Number(number));
        const numbers = Array.from({ length: Math.max(...counts.keys()) }, (_, index) => index + 1);
        expect(numbers.length, name).toBeGreaterThan(0);
        const missing = numbers.filter((number) => !counts.has(number));
        const doubled = numbers.filter((number) => counts.get(number)?.length > 1);
        expect.soft({ missing, doubled }, name).toEqual({ missing: [], doubled: [] });
        console.log(`${name}: ${numbers.length}, ${missing.length} missing, ${doubled.length} doubled`);
      }
      const windows = (await query('SELECT time FROM cpu_1m ORDER BY time')).map(([time]) =>
        Date.parse(time),
      );
      expect.soft(windows).toEqual(windows.map((_, index) => windows[0] + index * MINUTE));
    }

    /** Without its record, the operator would take the paused edition for the last good one. */
    async function expectPausedClass() {
      const { status } = await kind.get('telegrafclass/audited', namespace);
      expect(status).toMatchObject({ rollout: 'Paused', pods: 1, upToDate: 0 });
      const pod = await kind.get('pod/audited', namespace);
      const { data } = await kind.get(`secret/${secretOf(pod)}`, namespace);
      expect(atob(data['telegraf.conf'])).toContain('edition = "first"');
    }

    async function expectNothingLost() {
      await awaitNewRows();
      await expectEachRowOnce();
      expect.soft(await rowsBefore(released.until)).toEqual(released.rows);
      expect.soft(await applications()).toEqual(released.applications);
      await expectPausedClass();
    }

    afterAll(async () => {
      await uninstall();
      await kind.kubectl('delete', 'namespace', STACK, '--ignore-not-found');
    });

    it('stores metrics, logs and a class record in the released stack', TIMEOUT, async () => {
      await kind.kubectl('delete', 'namespace', STACK, '--ignore-not-found');
      const { helm } = kind.settings.programs;
      await installChart({
        helm,
        kubeconfig: kind.kubeconfig,
        values: VALUES,
        ...(await buildRelease(folder)),
      });
      await kind.apply(auditedClass('first', 'Staged'), namespace);
      await kind.ready('telegrafclass/audited', namespace);
      await kind.apply(
        [
          scrapedPod('counter', {}, kind.appPodSpec(COUNTING_APP)),
          scrapedPod('audited', { class: 'audited' }),
        ],
        namespace,
      );
      for (const name of ['counter', 'audited']) await kind.ready(`pod/${name}`, namespace);
      await kind.apply(auditedClass('second', 'Paused'), namespace);
      await kind.until(expectPausedClass);

      const until = await awaitNewRows();
      released = { until, rows: await rowsBefore(until), applications: await applications() };
    });

    it('keeps every row once, and every application running', TIMEOUT, async () => {
      await install(VALUES);
      await awaitStack('log-reader');
      // Helm leaves CRDs alone, so only the chart's hook can have added this field.
      await kind.kubectl('explain', 'logpipeline.spec.multiline');
      await expectNothingLost();
    });

    it('does the same through helm rollback', TIMEOUT, async () => {
      await helm(
        'rollback',
        OPERATOR_NAME,
        '1',
        `--namespace=${kind.OPERATOR_NAMESPACE}`,
        '--wait',
        '--timeout=10m',
      );
      await awaitStack('telegraf');
      await expectNothingLost();
    });
  },
  (!hasReleasedCommit && `this clone lacks commit ${RELEASED_COMMIT}: run git fetch --unshallow`) ||
    (!kind.hasArcImage && `the image ${kind.images.arc} cannot be had`),
);
