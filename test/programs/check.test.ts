// The checks that read rows, with real Arc. A stand-in for the kubelet serves the containers' logs.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { HOUR, MINUTE } from '../../operator/base/time.ts';
import { checkLogs } from '../../operator/cli/check/checks/logs.ts';
import { checkMetrics } from '../../operator/cli/check/checks/metrics.ts';
import { applyExternalArc, manifest } from '../support/arc-resources.ts';
import { findings, markRunning, matching, WITH_SIDECAR } from '../support/check.ts';
import { eventually, useControlPlane } from '../support/index.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const AGES = [3 * HOUR, 0];

describeWithRealArc('the age of the newest row', () => {
  const cluster = useControlPlane();
  const planted = [];
  let arc, arcNamespace, kubelet, printedAt;

  beforeAll(async () => {
    arc = await startRealArc();
    ({ namespace: arcNamespace } = await applyExternalArc(cluster, arc));
    const tls = { cert: cluster.plane.ca, key: readFileSync(join(cluster.plane.directory, 'tls.key')) };
    kubelet = createServer(tls, (_, reply) =>
      reply.end(printedAt ? `${new Date(printedAt).toISOString()} hello\n` : ''),
    );
    await once(kubelet.listen(0, '127.0.0.1'), 'listening');
    const { object: node } = await cluster.apply({
      apiVersion: 'v1',
      kind: 'Node',
      metadata: { name: 'one' },
    });
    const status = {
      addresses: [{ type: 'InternalIP', address: '127.0.0.1' }],
      daemonEndpoints: { kubeletEndpoint: { Port: kubelet.address().port } },
    };
    await cluster.patch(node, { status }, 'status');
  });
  afterEach(() => Promise.all(planted.splice(0).map((object) => cluster.delete(object))));
  afterAll(async () => {
    kubelet?.close().closeAllConnections();
    await arc?.stop('SIGKILL');
  });

  /** A running pod `cart`, and a database of its own. */
  async function setUp() {
    const namespace = await cluster.namespace('shop');
    const database = namespace.replace('-', '_');
    const spec = { ...WITH_SIDECAR, nodeName: 'one' };
    const { pod } = await cluster.createPod(namespace, { ports: '80' }, { metadata: { name: 'cart' }, spec });
    await markRunning(cluster, pod);
    return {
      namespace,
      reference: { name: 'main', namespace: arcNamespace, database },
      plant: async (kind, name, spec) =>
        planted.push((await cluster.apply(manifest(kind, undefined, name, spec))).object),
      /** `series` is line protocol up to the fields. */
      async store(series: string, ageMs: number) {
        const [client, time] = [arc.client(), Date.now() - ageMs];
        await client.write(database, `${series} value=1 ${time}000000`);
        const sql = `SELECT 1 FROM ${series.split(',')[0]} WHERE epoch_ms(time) = ${time}`;
        await eventually(async () => (await client.query(sql, { database })).rows.length > 0);
      },
      // Arc caches a table's hourly directories for up to a minute, so the tests write to both hours first.
      finds: (check, ...patterns) =>
        eventually(async () => {
          expect(await findings(cluster, check, { namespace, maxAge: HOUR })).toEqual(matching(...patterns));
        }, 100_000),
    };
  }

  test("metrics: others' rows do not count for the sidecars of a class", async () => {
    const { namespace, reference, plant, store, finds } = await setUp();
    await plant('ClusterTelegrafClass', 'default', { arc: { ...reference, layout: 'Samples' } });
    for (const ageMs of AGES) await store(`samples,namespace=${namespace},pod_name=other`, ageMs);
    await store('imported,source=file', 0);
    await finds(checkMetrics, /^error: Arc has no row of the last day from the sidecars.*explain cart/);
    await store(`samples,namespace=${namespace},pod_name=cart`, 3 * HOUR);
    await finds(checkMetrics, /^error: .* in table samples is 3h old/);
    await store('internal_agent,host=cart', 0);
    await finds(checkMetrics, /^warning: Only Telegraf's metrics about itself/);
    await store(`samples,namespace=${namespace},pod_name=cart`, 0);
    await finds(checkMetrics, /^ok: .* in table samples/);
  });

  test('metrics: a table for each metric, and a node collector', async () => {
    const { reference, plant, store, finds } = await setUp();
    await plant('ClusterTelegrafClass', 'default', { arc: reference });
    await plant('TelegrafCollector', 'nodes', {});
    await arc.client().write(reference.database, 'load,host=other value=1');
    await store('orders_total,host=cart', 0);
    await finds(checkMetrics, /^ok: .* in table orders_total/, /^error: .* from TelegrafCollector nodes/);
    await store('cpu,host=one', 0);
    await finds(checkMetrics, /^ok/, /^ok: .* in table cpu/);
  });

  test('metrics: a token that cannot be read is not a pass', async () => {
    const { namespace, reference, plant } = await setUp();
    await plant('ClusterTelegrafClass', 'default', { arc: reference });
    expect(await findings(cluster, checkMetrics, { namespace, tokenSecret: 'gone' })).toEqual(
      matching(/^unknown: .*Secret .*gone/),
    );
  });

  test('logs: a line that was printed and not stored, also in a quiet cluster', async () => {
    const { namespace, reference, plant, store, finds } = await setUp();
    await plant('LogPipeline', 'cluster', { arc: reference });
    await finds(checkLogs, /^unknown: Found no recent line/);
    printedAt = Date.now() - 3 * HOUR;
    for (const ageMs of AGES)
      await store(`logs,namespace=${namespace},pod_name=other,container_name=app`, ageMs);
    await finds(checkLogs, /^error: .*has not stored what container app of pod .*cart printed 3h ago/);
    await store(`logs,namespace=${namespace},pod_name=cart,container_name=app`, Date.now() - printedAt);
    await finds(checkLogs, /^ok: .*The newest is 3h old/);
  });

  test.each([
    [3 * HOUR, /^warning: .*3h old/],
    [MINUTE, /^ok/],
  ])('logs: a syslog receiver whose newest row is %d ms old', async (ageMs, finding) => {
    const { reference, plant, store, finds } = await setUp();
    await plant('LogPipeline', 'syslog', { arc: reference, source: 'Syslog' });
    await store('logs,appname=router', ageMs);
    await finds(checkLogs, finding);
  });
});
