// The event watcher, with the Secret and the RBAC permissions of its pod, a real API server and real Arc.
import { once } from 'node:events';
import { createServer, request as send } from 'node:http';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { shipped } from '../../hack/control-plane/install.ts';
import { startProxy } from '../../hack/control-plane/proxy.ts';
import { sumSamples } from '../../hack/control-plane/replica.ts';
import { encodeRow } from '../../operator/arc-client/index.ts';
import { createLogger } from '../../operator/base/log.ts';
import { timestamp } from '../../operator/base/time.ts';
import { clusterRoles, deployments } from '../../operator/kube/types.ts';
import { Backlog } from '../../operator/services/event-watcher/backlog.ts';
import { SETTINGS_FILE, WATCHER_ROLE } from '../../operator/services/event-watcher/settings.ts';
import { ended, kubeEvent } from '../../operator/services/event-watcher/testdata/objects.ts';
import { createWatcher } from '../../operator/services/event-watcher/watcher.ts';
import { logPipeline, own } from '../support/agents.ts';
import { namespaceWithArc } from '../support/arc-jobs.ts';
import {
  bundle,
  eventually,
  freePort,
  runCli,
  scratch,
  startProgram,
  useOperator,
} from '../support/index.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const NAME = 'cluster-event-watcher';
const FLUSH_MS = 200;

test('without its settings, the watcher says what is missing', async () => {
  const { stderr } = await runCli(['watch-events', `--settings-dir=${scratch()}`]);
  expect(stderr).toContain(`cannot use ${SETTINGS_FILE} in --settings-dir`);
});

describeWithRealArc('the event watcher', () => {
  const c = useOperator();
  let arc, files, token, otherWriter;

  beforeAll(async () => {
    arc = await startRealArc();
    // In an Arc that writes no file at all, confirming a flush takes another minute.
    const writeOther = () =>
      arc
        .client()
        .write('other', encodeRow('other', { n: 1 }, Date.now()))
        .catch(() => undefined);
    otherWriter = setInterval(writeOther, 500);
    await c.apply(shipped(clusterRoles).filter(({ metadata }) => metadata.name === WATCHER_ROLE));
    const reference = { name: 'main', namespace: await namespaceWithArc(c, arc), database: 'telemetry' };
    await c.apply(logPipeline('cluster', { arc: reference, source: 'Syslog', events: true }));
    await c.waitFor(own(deployments, NAME));
    files = await c.secretData(c.operatorNamespace, NAME);
    token = await c.plane.tokenOf({ namespace: c.operatorNamespace, name: NAME });
  });
  afterAll(async () => {
    clearInterval(otherWriter);
    await arc.stop('SIGKILL');
  });

  /** The operator's settings, narrowed to one namespace. */
  function settingsFor(namespace: string, url = arc.url) {
    const settings = JSON.parse(files[SETTINGS_FILE]);
    return {
      ...settings,
      arc: { ...settings.arc, url, flushMs: FLUSH_MS },
      namespaces: { include: [namespace], exclude: [] },
    };
  }

  async function startWatcher(namespace: string, { arcUrl, server } = {}) {
    const settings = settingsFor(namespace, arcUrl);
    const port = await freePort();
    const program = startProgram(process.execPath, [
      bundle(),
      'watch-events',
      `--settings-dir=${scratch({ ...files, [SETTINGS_FILE]: JSON.stringify(settings) })}`,
      `--kubeconfig=${await c.plane.writeKubeconfig('watcher', { token, server })}`,
      `--metrics-bind-address=127.0.0.1:${port}`,
    ]);
    onTestFinished(() => program.stop('SIGKILL'));
    const get = (path) => fetch(`http://127.0.0.1:${port}${path}`);
    const metric = async (name) =>
      sumSamples(await (await get('/metrics')).text(), `telegraf_arc_event_${name}`, {});
    return Object.assign(program, {
      reaches: (name, value) => program.waitUntil(async () => expect(await metric(name)).toBe(value)),
      becomesReady: (isReady = true) => program.waitUntil(async () => (await get('/readyz')).ok === isReady),
    });
  }

  async function emit(namespace: string, name: string, count = 1) {
    const involvedObject = { kind: 'Pod', namespace, name };
    const fields = {
      metadata: { namespace, name },
      involvedObject,
      count,
      lastTimestamp: timestamp(Date.now()),
    };
    await c.apply(kubeEvent(name, fields));
  }

  const end = (id, fields = {}) => ended(id, { finishedAt: timestamp(Date.now()), ...fields });
  const report = (pod, status) =>
    c.patch(
      pod,
      {
        status: {
          containerStatuses: [
            { name: 'app', image: 'app', imageID: '', ready: false, restartCount: 0, ...status },
          ],
        },
      },
      'status',
    );
  const createPod = async (namespace, name) => (await c.createPod(namespace, {}, { metadata: { name } })).pod;

  async function stored(namespace: string, columns = "concat(object_name, ' ', count)") {
    const sql = `SELECT ${columns} FROM events WHERE namespace = '${namespace}' ORDER BY 1`;
    return (await arc.client().query(sql, { database: 'telemetry' })).rows.flat();
  }

  /** With an empty backlog, nothing is on its way that could be a duplicate. */
  async function expectStored(watcher, namespace: string, rows: string[]) {
    await watcher.waitUntil(async () =>
      expect(await stored(namespace)).toEqual(expect.arrayContaining(rows)),
    );
    await watcher.reaches('backlog_rows', 0);
    expect(await stored(namespace)).toEqual(rows);
  }

  test('stores events, their repeats and container ends once, across restarts', async () => {
    const [shop, other] = [await c.namespace('shop'), await c.namespace('other')];
    await emit(shop, 'before');
    await emit(other, 'unselected');
    const web = await createPod(shop, 'web');
    const first = await startWatcher(shop);
    await expectStored(first, shop, ['before 1']);
    await emit(shop, 'before', 2);
    const killed = end('a', { exitCode: 137, reason: 'OOMKilled' });
    await report(web, { state: killed });
    await report(web, { state: { running: {} }, lastState: killed, restartCount: 1 });
    const series = {
      apiVersion: 'events.k8s.io/v1',
      kind: 'Event',
      metadata: { namespace: shop, name: 'series' },
      regarding: { kind: 'Pod', namespace: shop, name: 'series' },
      eventTime: new Date().toISOString().replace('Z', '123Z'),
      ...{ type: 'Warning', reason: 'FailedScheduling', action: 'Scheduling', note: 'no "node"\nfits' },
      ...{ reportingController: 'default-scheduler', reportingInstance: 'a' },
    };
    await c.apply(series);
    await c.apply({ ...series, series: { count: 5, lastObservedTime: series.eventTime } });
    const rows = ['before 1', 'before 2', 'series 1', 'series 5', 'web 1'];
    await expectStored(first, shop, rows);
    expect(
      await stored(shop, "DISTINCT concat_ws('|', category, reason, exit_code, source, message)"),
    ).toEqual([
      'ContainerEnd|OOMKilled|137|kubelet|Container app exited with code 137 (OOMKilled)',
      'Event|BackOff|0|kubelet|Back-off restarting failed container',
      'Event|FailedScheduling|0|default-scheduler|no "node"\nfits',
    ]);
    expect(await stored(other)).toEqual([]);

    await emit(shop, 'at-the-kill');
    await first.reaches('rows_total', rows.length + 1);
    await first.stop('SIGKILL');
    await emit(shop, 'meanwhile');
    // A status shows only the last end, and this pod is gone before the watcher is back.
    const job = await createPod(shop, 'job');
    for (const run of [1, 2, 3])
      await report(job, { state: { running: {} }, lastState: end(`job-${run}`), restartCount: run });
    await c.delete(job);
    await c.waitUntilGone(job);
    const second = await startWatcher(shop);
    await expectStored(
      second,
      shop,
      [...rows, 'at-the-kill 1', 'meanwhile 1', 'job 1', 'job 2', 'job 3'].sort(),
    );
    await second.stop();
    expect(second.exit).toBe(0);
    expect(first.output() + second.output()).not.toMatch(/"level":"(warn|error)"/);
  });

  test('sends again only what a crash of Arc has lost, and is unready during the outage', async () => {
    const shop = await c.namespace('shop');
    await arc.stop();
    await arc.start({ ARC_INGEST_MAX_BUFFER_AGE_MS: '3600000' });
    const watcher = await startWatcher(shop);
    await watcher.becomesReady();
    // The watcher's first rows wait for a flush.
    await emit(shop, 'first');
    await watcher.waitUntil(async () => {
      await arc.client().flush();
      return (await stored(shop)).length > 0;
    });
    await emit(shop, 'flushed');
    await watcher.reaches('rows_total', 2);
    await arc.client().flush();
    await watcher.waitUntil(async () => (await stored(shop)).length === 2);
    await emit(shop, 'lost');
    await watcher.reaches('rows_total', 3);
    await arc.stop('SIGKILL');
    await emit(shop, 'outage');
    await watcher.becomesReady(false);
    await arc.start();
    await expectStored(watcher, shop, ['first 1', 'flushed 1', 'lost 1', 'outage 1']);
    expect(watcher.output()).toContain('Arc has restarted');
    await watcher.becomesReady();
  });

  test('does not repeat a write whose reply was lost', async () => {
    let hasCut = false;
    const proxy = createServer((request, response) => {
      const { method, headers, url } = request;
      const cuts = !hasCut && url.includes('/write/');
      hasCut ||= cuts;
      const forward = (reply) =>
        cuts ? response.destroy() : reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      request.pipe(send(arc.url + url, { method, headers }, forward).on('error', () => response.destroy()));
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => proxy.close().closeAllConnections());
    const shop = await c.namespace('shop');
    await emit(shop, 'once');
    const watcher = await startWatcher(shop, { arcUrl: `http://127.0.0.1:${proxy.address().port}` });
    await expectStored(watcher, shop, ['once 1']);
    await watcher.reaches('arc_errors_total', 1);
  });

  test('repeats nothing after a relist', async () => {
    let isExpired = false;
    const proxy = await startProxy(c.plane, (request, response, forward) =>
      isExpired && request.url.includes('watch=true')
        ? response.writeHead(410).end('{"code":410}')
        : forward(),
    );
    onTestFinished(() => proxy.close());
    const shop = await c.namespace('shop');
    await emit(shop, 'old');
    await report(await createPod(shop, 'old-pod'), { state: end('a') });
    const watcher = await startWatcher(shop, { server: proxy.url });
    await expectStored(watcher, shop, ['old 1', 'old-pod 1']);
    isExpired = true;
    proxy.resetConnections();
    await emit(shop, 'new');
    await report(await createPod(shop, 'new-pod'), { state: end('b') });
    await expectStored(watcher, shop, ['new 1', 'new-pod 1', 'old 1', 'old-pod 1']);
  });

  test('waits until a terminating watcher has stopped', async () => {
    const shop = await c.namespace('shop');
    const { metadata, spec } = (await c.get(own(deployments, NAME))).spec.template;
    const { pod } = await c.createPod(
      c.operatorNamespace,
      {},
      { metadata, spec: { ...spec, nodeName: 'node-1', terminationGracePeriodSeconds: 3600 } },
    );
    await c.patch(pod, { status: { phase: 'Running' } }, 'status');
    await c.delete(pod);
    await emit(shop, 'waiting');
    const watcher = await startWatcher(shop);
    await watcher.waitUntil(() => watcher.output().split('waiting for the previous watcher').length > 2);
    await watcher.reaches('backlog_rows', 0);
    await watcher.becomesReady(false);
    await c.patch(pod, { status: { phase: 'Succeeded' } }, 'status');
    await expectStored(watcher, shop, ['waiting 1']);
  });

  test('with a backlog that overflows and few remembered ids, it still stores each event once', async () => {
    const shop = await c.namespace('shop');
    const names = Array.from({ length: 450 }, (_, index) => `event-${index}`);
    const backlog = new Backlog({ bytes: 250_000, rememberedIds: 20 });
    const watcher = createWatcher({
      client: c.plane.clientFor(token),
      log: createLogger('silent'),
      backlog,
      settings: settingsFor(shop),
      endpoint: () => ({ url: arc.url, token: files.arc_token }),
    });
    const stopping = new AbortController();
    const running = watcher.run(stopping.signal);
    onTestFinished(() => stopping.abort());
    await eventually(() => watcher.isReady());
    await arc.stop();
    for (const name of names) await emit(shop, name);
    await eventually(() => watcher.totals().dropped > 0);
    expect(backlog.size).toBeLessThan(names.length);
    await arc.start();
    await eventually(async () => new Set(await stored(shop)).size === names.length && backlog.size === 0);
    stopping.abort();
    await running;
    expect(await stored(shop)).toEqual(names.map((name) => `${name} 1`).sort());
  });
});
