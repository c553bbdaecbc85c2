// What the operator renders or writes, through both tiers of real Arc's compaction.
import { describe, expect, test } from 'vitest';
import { compact } from '../../hack/arc/compaction.ts';
import { samplesOf, scrapeOnce, withTimestamp } from '../../hack/bench/data/scrapes.ts';
import { DAY, HOUR, MINUTE, timestamp } from '../../operator/base/time.ts';
import { countsRow, statusRow } from '../../operator/services/heartbeat/receiver/history.ts';
import { COUNT_OF } from '../../operator/services/heartbeat/statuses.ts';
import { continuousQuery, namespaceWithArc } from '../support/arc-jobs.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { eventually, useOperator } from '../support/index.ts';
import { describeWithRealArc, startCompactingArc } from '../support/real-arc.ts';
import { described, newDatabase, servePageOnce } from '../support/samples.ts';

const MIDNIGHT = Date.now() - (Date.now() % DAY) - 3 * DAY;
/** New and old images, each with both versions. */
const AGENTS = ['telegraf:1.39.3', 'telegraf:1.30'].flatMap((image) =>
  [1, 2].map((version) => ({ image, version })),
);

const cluster = useOperator();

/** Each agent scrapes the page once. All give the same time, so that only labels tell rows apart. */
async function scrapeWithEach(database, page, layout, hasArrived) {
  await using stack = new AsyncDisposableStack();
  for (const [index, { image, version }] of AGENTS.entries()) {
    const { url } = stack.use(await servePageOnce(withTimestamp(page, MIDNIGHT)));
    const input = `[[inputs.prometheus]]\nurls = ["${url}"]\nmetric_version = ${version}\ntimeout = "1m"\n`;
    stack.use(await database.startAgent({ image, arc: { layout }, toml: input }));
    await eventually(() => hasArrived(index + 1));
  }
}

/** Every real series, as each of the agents should store it. */
async function scrapeControlPlane(database) {
  const pages = await scrapeOnce(cluster.plane);
  // Both programs report on their Go runtime, and a page may name a family only once.
  const whole = pages.get('kube-apiserver') + pages.get('etcd').replace(/^(?!(# \w+ )?etcd_).*\n/gm, '');
  // Line protocol cannot carry infinity.
  const page = whole.replace(/^.* [-+]Inf\n/gm, '');
  const expected = samplesOf(page);
  expect(expected.length).toBeGreaterThan(5000);
  const count = async () => (await database.rows('samples', 'count(*) AS n'))[0]?.n;
  await scrapeWithEach(database, page, 'Samples', async (agents) =>
    expect(await count()).toBe(agents * expected.length),
  );
  return described(AGENTS.flatMap(() => expected));
}

async function storedSamples(database) {
  const withoutAddress = ({ url, scrape_url, ...labels }) => (scrape_url ? { ...labels, url } : labels);
  return described(
    (await database.samples()).map((row) => ({
      ...row,
      labels: withoutAddress(row.labels),
    })),
  );
}

describe('without compaction', () => {
  test('every sample of a real control plane reaches the fake Arc from each kind of agent', async ({
    onTestFinished,
  }) => {
    const arc = await startFakeArc();
    onTestFinished(() => arc.stop());
    const database = newDatabase(arc);
    const expected = await scrapeControlPlane(database);
    expect(await storedSamples(database)).toEqual(expected);
  });
});

describeWithRealArc('compaction', () => {
  /** The daily tier needs a second file to merge with the hourly one. */
  async function compactTwice(arc, database, tables) {
    await compact(arc, 'hourly');
    await arc
      .client()
      .write(database, tables.map((table) => `${table} filler=1 ${MIDNIGHT + 23 * HOUR}000000`).join('\n'));
    await compact(arc, 'daily');
  }
  const counted = async (arc, table) =>
    (await arc.client().query(`SELECT count(*) FILTER (WHERE filler IS NULL) FROM ${table}`)).rows[0][0];

  test('keeps every sample of a real control plane, from new and old images together', async () => {
    await using arc = await startCompactingArc();
    const database = newDatabase(arc);
    const expected = await scrapeControlPlane(database);

    await compact(arc, 'hourly');
    expect(await storedSamples(database)).toEqual(expected);
    const later = `samples name="later",namespace="",pod_name="",labels="{}",value=1 ${MIDNIGHT + HOUR}000000`;
    await arc.client().write(database.name, later);
    await compact(arc, 'daily');
    expect(await storedSamples(database)).toEqual([...expected, 'later {} 1'].sort());
  });

  test('keeps every row in the layout Tables, whose rows can share their tags and time', async () => {
    await using arc = await startCompactingArc();
    const database = newDatabase(arc);
    const page = 'up{a="1"} 1\nup{a="1",b="2"} 1\ndown{a="1"} 0\nleft{a="1"} 2\n';
    const count = async (table) => (await database.rows(table, 'count(*) AS n'))[0]?.n ?? 0;
    const total = async () =>
      (await Promise.all(['up', 'down', 'left', 'prometheus'].map(count))).reduce((a, b) => a + b);
    await scrapeWithEach(database, page, 'Tables', async (agents) => expect(await total()).toBe(4 * agents));

    await compactTwice(arc, database.name, ['up', 'prometheus']);

    expect([
      await counted(arc, `${database.name}.up`),
      await counted(arc, `${database.name}.prometheus`),
    ]).toEqual([4, 8]);
  });

  test('deletes rows beside one line with a tag, which is why nothing of ours has any', async () => {
    await using arc = await startCompactingArc();
    await arc
      .client()
      .write('db', ['a', 'b', 'c'].map((host) => `cpu host="${host}",idle=1 ${MIDNIGHT}000000`).join('\n'));
    await arc.client().flush();
    await arc.client().write('db', `cpu,source=test idle=1 ${MIDNIGHT}000000`);

    await compactTwice(arc, 'db', ['cpu']);

    expect(await counted(arc, 'db.cpu')).toBe(2);
  });

  test('keeps the history of heartbeats, also changes of one agent in one millisecond', async () => {
    await using arc = await startCompactingArc();
    const info = { namespace: 'shop', name: 'cart-1', role: 'sidecar', workload: 'cart' };
    const counts = Object.fromEntries(Object.values(COUNT_OF).map((name) => [name, 1]));
    for (const previous of ['Ok', 'Warn']) {
      const change = { agent: { info }, status: 'Fail', previous, time: MIDNIGHT };
      await arc
        .client()
        .write('db', `${statusRow('fleet', change)}\n${countsRow('fleet', 'shop', counts, MIDNIGHT)}`);
      await arc.client().flush();
    }

    await compactTwice(arc, 'db', ['agent_status', 'fleet_status']);

    expect([await counted(arc, 'db.agent_status'), await counted(arc, 'db.fleet_status')]).toEqual([2, 2]);
  });

  test("keeps a continuous query's result, although one window has a single series", async () => {
    await using arc = await startCompactingArc();
    const namespace = await namespaceWithArc(cluster, arc);
    const hostsByHour = [['a'], ['a', 'b', 'c'], ['b', 'b']];
    const lines = hostsByHour.flatMap((hosts, hour) =>
      hosts.map((host) => `cpu host="${host}" ${MIDNIGHT + hour * HOUR + MINUTE}000000`),
    );
    await arc.client().write('metrics', lines.join('\n'));
    // As an earlier release left it, without a key.
    const earlier = ['x', 'y'].map((host) => `cpu_1h host="${host}" ${MIDNIGHT + 5 * HOUR}000000`);
    await arc.client().write('metrics', earlier.join('\n'));
    await arc.client().flush();
    const query = `SELECT date_trunc('hour', time) AS time, host, upper(host) AS "odd name" FROM metrics.cpu
      WHERE time >= {start_time} AND time < {end_time}`;
    const resource = continuousQuery(namespace, {
      destination: 'cpu_1h',
      every: '1h',
      backfill: '4d',
      query,
    });

    await cluster.apply(resource);
    await cluster.waitFor(resource, ({ status }) => status?.processedFrom <= timestamp(MIDNIGHT), 100_000);
    await compact(arc, 'daily');

    const { rows } = await arc.client().query('SELECT host FROM metrics.cpu_1h ORDER BY time, host');
    expect(rows.flat()).toEqual([...hostsByHour.flat(), 'x', 'y']);
  });
});
