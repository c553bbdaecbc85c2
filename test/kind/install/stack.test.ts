// The whole stack from one `helm install`. E2E_QUIET_SECONDS=600 makes the quiet spell ten minutes long.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ROOT } from '../../../hack/paths.ts';
import { MINUTE, SECOND, sleep } from '../../../operator/base/time.ts';
import { OPERATOR_NAME } from '../../../operator/kube/names.ts';
import {
  describeFromNothing,
  install,
  packageChart,
  telegrafArc,
  uninstall,
  useFolder,
} from '../../support/kind-install.ts';
import { expectInjection } from '../../support/kind-sidecars.ts';
import {
  apply,
  get,
  hasArcImage,
  images,
  kubectl,
  list,
  OPERATOR_NAMESPACE,
  ready,
  until,
  useNamespace,
} from '../../support/kind.ts';

const STACK_NAMESPACE = 'observability';
const QUIET_MS = Number(process.env.E2E_QUIET_SECONDS || 30) * SECOND;
// Grafana runs elsewhere in this mode, so the suite needs no image of it.
const STACK = { enabled: true, grafana: { spec: { mode: 'external' } } };
const ERROR_LINE = /"level":"(error|fatal)"|\bE! | (ERR|FTL) /;

async function query(sql: string) {
  return JSON.parse(await telegrafArc('query', `--namespace=${STACK_NAMESPACE}`, '--output=json', sql));
}

async function firstRow(sql: string) {
  return until(async () => {
    const [row] = await query(sql);
    expect(row, sql).toBeDefined();
    return row;
  });
}

async function everywhere(kinds: string) {
  return JSON.parse(await kubectl('get', kinds, '--all-namespaces', '--output=json')).items;
}

const nameOf = ({ kind, metadata }) => `${kind} ${metadata.namespace ?? ''}/${metadata.name}`;

describeFromNothing(
  'the sample stack',
  () => {
    const namespace = useNamespace('shop');
    const folder = useFolder();
    const namespaces = [OPERATOR_NAMESPACE, STACK_NAMESPACE, namespace];
    const inStack = async (kinds: string) =>
      (await everywhere(kinds)).filter(({ metadata }) => namespaces.includes(metadata.namespace));
    const ofShop = `namespace = '${namespace}'`;
    let chart: string;
    let firstOrder;

    beforeAll(async () => {
      chart = await packageChart(folder);
    });
    afterAll(() => kubectl('delete', 'namespace', STACK_NAMESPACE, '--ignore-not-found', '--wait=false'));

    it('goes from nothing to a metric, a log line and an Ok status in Arc', async () => {
      const started = Date.now();
      const timed = async (what: string, work: Promise<unknown>) => {
        const result = await work;
        console.log(`${what} after ${Math.round((Date.now() - started) / SECOND)} s`);
        return result;
      };
      const installing = timed('helm install returned', install({ stack: STACK }, chart));
      // The application comes as soon as it can get a sidecar, which is before Arc is ready.
      await Promise.race([until(expectInjection), installing]);
      const shop = readFileSync(join(ROOT, 'config/samples/shop.yaml'), 'utf8');
      await apply(shop.replace(/image: .*/, `image: ${images.base}`), namespace);

      [firstOrder] = await Promise.all([
        timed(
          'metric',
          firstRow(
            `SELECT min(time) AS time FROM telemetry.shop_orders_total WHERE ${ofShop} HAVING count(*) > 0`,
          ),
        ),
        timed(
          'log line',
          firstRow(`SELECT time FROM telemetry.logs WHERE ${ofShop} AND message = 'took order 1'`),
        ),
        timed(
          'Ok status',
          firstRow(`SELECT time FROM telemetry.agent_status WHERE ${ofShop} AND status = 'Ok'`),
        ),
        timed('node metric', firstRow('SELECT usage_idle FROM telemetry.cpu LIMIT 1')),
        installing,
      ]);
      const resources = await everywhere('telegraf-arc');
      expect(new Set(resources.map(({ kind }) => kind)).size).toBe(9);
      await Promise.all(
        resources.map(({ kind, metadata }) => ready(`${kind}/${metadata.name}`, metadata.namespace)),
      );
    });

    it(
      'then runs with no restart, warning, error or needless write',
      { timeout: QUIET_MS + 5 * MINUTE },
      async () => {
        await until(async () => {
          const agents = (await telegrafArc('status', '-A', '-o', 'json')).trim().split('\n');
          expect(agents.map((line) => JSON.parse(line).status)).toEqual(['Ok', 'Ok', 'Ok', 'Ok']);
          // The operator copies the counts every ten seconds.
          expect((await get('heartbeatcollector/fleet')).status.agents.ok).toBe(agents.length);
        });
        const versions = async () => {
          const objects = [
            ...(await inStack('secrets,configmaps,services,deployments,daemonsets,statefulsets,pods')),
            ...(await everywhere('telegraf-arc')),
          ];
          // A continuous query records each window that it runs.
          const idle = objects.filter(({ kind }) => kind !== 'ArcContinuousQuery');
          return Object.fromEntries(idle.map((object) => [nameOf(object), object.metadata.resourceVersion]));
        };
        const before = await versions();
        const since = new Date().toISOString();
        await sleep(QUIET_MS);

        expect.soft(await versions()).toEqual(before);
        const events = (await everywhere('events')).filter(({ metadata }) =>
          [...namespaces, 'default'].includes(metadata.namespace),
        );
        const warnings = events.filter(
          ({ type, lastTimestamp, eventTime }) => type === 'Warning' && (lastTimestamp ?? eventTime) >= since,
        );
        expect.soft(warnings.map(({ message }) => message)).toEqual([]);
        for (const { metadata, status } of await inStack('pods')) {
          const scope = [metadata.name, `--namespace=${metadata.namespace}`];
          const log = await kubectl('logs', ...scope, '--all-containers', `--since-time=${since}`);
          expect
            .soft(
              log.split('\n').filter((line) => ERROR_LINE.test(line)),
              metadata.name,
            )
            .toEqual([]);
          expect
            .soft(
              status.containerStatuses.filter(({ restartCount }) => restartCount > 0),
              metadata.name,
            )
            .toEqual([]);
        }
      },
    );

    it('keeps every resource, and Arc running, through an upgrade', async () => {
      const identities = async () => {
        const objects = [...(await everywhere('telegraf-arc')), ...(await list('pods', STACK_NAMESPACE))];
        return Object.fromEntries(objects.map((object) => [nameOf(object), object.metadata.uid]));
      };
      const before = await identities();
      await install({ stack: STACK, podAnnotations: { release: 'next' } }, chart);
      expect(await identities()).toEqual(before);
    });

    it("leaves the application and Arc's volume at an uninstall, and finds the data at the next install", async () => {
      const [claim] = await list('persistentvolumeclaims', STACK_NAMESPACE);
      const [application] = await list('pods', namespace);
      await uninstall();
      await until(async () => expect((await everywhere('telegraf-arc')).map(nameOf)).toEqual([]));
      expect(await get(`deployment/${OPERATOR_NAME}`, OPERATOR_NAMESPACE)).toBeUndefined();
      const kept = await get(`persistentvolumeclaim/${claim.metadata.name}`, STACK_NAMESPACE);
      expect(kept.metadata).not.toHaveProperty('deletionTimestamp');
      await ready(`pod/${application.metadata.name}`, namespace);

      const since = new Date().toISOString();
      await install({ stack: STACK }, chart);
      const orders = `FROM telemetry.shop_orders_total WHERE ${ofShop}`;
      expect(await firstRow(`SELECT min(time) AS time ${orders}`)).toEqual(firstOrder);
      // What the sidecar collected while there was no Arc arrives too.
      const { status } = await ready('arc/main', STACK_NAMESPACE);
      const readyAt = status.conditions.find(({ type }) => type === 'Ready').lastTransitionTime;
      await firstRow(`SELECT time ${orders} AND time > '${since}' AND time < '${readyAt}'`);
    });
  },
  !hasArcImage && `the image ${images.arc} cannot be had`,
);
