// Real Telegraf, with a class of the layout Samples. The fake Arc must end with the rows that the real one does.
import { createSocket } from 'node:dgram';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { samplesOf } from '../../hack/bench/data/scrapes.ts';
import { lineListener, QUICK_AGENT } from '../../operator/controllers/classes/testdata/agent.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { eventually, freePort, startTelegraf } from '../support/index.ts';
import * as otlp from '../support/otlp.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';
import { described, newDatabase, servePageOnce } from '../support/samples.ts';
import { startSink } from './agents/support.ts';

const PAGE = String.raw`# TYPE orders_total counter
orders_total{name="n",namespace="ns",pod_name="p",labels="l",value="v",time="t",__name="u"} 3
orders_total{url="/checkout",Zone="a",zone="b"} 4
orders_total{note="say \"hi\", x=1 \\ é <b>\nnext ${'\x7f'} \\x41 😀"} 5
# TYPE job:errors:rate5m gauge
job:errors:rate5m -0.25
job:errors:rate5m{broken="yes"} NaN
untyped_total 1e+21
# TYPE count gauge
count 2
# TYPE prometheus gauge
prometheus 1
# TYPE wait_seconds histogram
wait_seconds_bucket{method="GET",a="1",le="1e-05"} 0
wait_seconds_bucket{method="GET",a="1",le="0.9"} 1
wait_seconds_bucket{method="GET",a="1",le="+Inf"} 2
wait_seconds_sum{method="GET",a="1"} 1.5
wait_seconds_count{method="GET",a="1"} 2
# TYPE pause_seconds summary
pause_seconds{quantile="0"} 0
pause_seconds{quantile="0.5"} 0
pause_seconds{quantile="1"} 1
pause_seconds_sum 1
pause_seconds_count 3
# TYPE idle_seconds summary
idle_seconds{quantile="0.5"} NaN
idle_seconds_sum 0
idle_seconds_count 0
`;
const IMAGES = ['telegraf:1.39.3', 'telegraf:1.30'];

const scrapeOf = (url, more = '') => `[[inputs.prometheus]]\n  urls = ["${url}"]\n${more}\n`;
/** The page's samples, with the label that says where they were scraped. */
const expectedFrom = (url) =>
  described(
    samplesOf(PAGE).map((each) => ({
      ...each,
      labels: { ...each.labels, [each.labels.url ? 'scrape_url' : 'url']: url },
    })),
  );

describe('into the fake Arc', () => suite(startFakeArc));
describeWithRealArc('into the real Arc', () => suite(startRealArc));

function suite(start) {
  let server;
  beforeAll(async () => (server = await start()));
  afterAll(() => server?.stop('SIGKILL'));

  const holds = (database, expected) =>
    eventually(async () => expect(described(await database.samples())).toEqual(expected), 30_000);

  describe.each(IMAGES)('from %s', (image) => {
    test.each([1, 2])('a scrape in version %d arrives exactly, in one table', async (version) => {
      const database = newDatabase(server);
      using page = await servePageOnce(PAGE);
      await using telegraf = await database.startAgent({
        image,
        toml: scrapeOf(page.url, `metric_version = ${version}`),
      });

      await holds(database, expectedFrom(page.url));
      for (const { namespace, pod_name, labels, json } of await database.samples()) {
        expect([namespace, pod_name]).toEqual(['shop', 'cart-1']);
        expect(Object.keys(labels), json).toEqual(Object.keys(labels).sort());
      }
      expect(await database.tables()).toEqual(['samples']);
      expect(telegraf.output()).not.toContain(' E! ');
    });

    test.each([1, 2])('other outputs get what they would without Arc, in version %d', async (version) => {
      const database = newDatabase(server);
      using beside = await startSink();
      using alone = await startSink();
      // Telegraf by itself would lose that label.
      const plain = PAGE.replace('url=', 'path=').replaceAll(/^.*NaN\n/gm, '');
      using first = await servePageOnce(plain);
      using second = await servePageOnce(plain);
      const outputOf = (sink) =>
        `${sink.outputs.definition.config}\ntagexclude = ["a"]\n[outputs.http.tagdrop]\nzone = ["b"]\n`;
      const input = (page) => scrapeOf(page.url, `metric_version = ${version}`);
      await using withArc = await database.startAgent({ image, toml: input(first) + outputOf(beside) });
      await using without = await startTelegraf(QUICK_AGENT + input(second) + outputOf(alone));

      const seenBy = (sink, page) =>
        sink.rows
          .map(({ time, ...row }) => JSON.stringify({ ...row, time: typeof time }).replace(page.url, ''))
          .sort();
      await alone.row({ name: 'n' });
      await eventually(async () => {
        expect(seenBy(beside, first)).toEqual(seenBy(alone, second));
        expect(await database.samples()).toHaveLength(samplesOf(plain).length);
      }, 30_000);
      expect(await database.tables()).toEqual(['samples']);
      expect(withArc.output() + without.output()).not.toContain(' E! ');
    });

    test('a StatsD counter only grows, so that it can be rated', async () => {
      const database = newDatabase(server);
      const port = await freePort();
      const toml = `[[inputs.statsd]]\n  service_address = "127.0.0.1:${port}"\n  datadog_extensions = true\n`;
      await using telegraf = await database.startAgent({ image, toml });
      await using socket = createSocket('udp4');
      await telegraf.prints('UDP listening');
      const valuesOf = async (name) =>
        (await database.samples()).filter((row) => row.name === name).map(({ value }) => value);

      socket.send('cart.adds:3|c|#shop:north\ncart.size:7|g\ncart.wait:20|ms', port, '127.0.0.1');
      await eventually(async () => (await valuesOf('cart_adds')).length > 1);
      socket.send('cart.adds:2|c|#shop:north', port, '127.0.0.1');

      await eventually(async () => expect(new Set(await valuesOf('cart_adds'))).toEqual(new Set([3, 5])));
      expect([await valuesOf('cart_size'), await valuesOf('cart_wait_mean')]).toEqual([[7], [20]]);
      expect((await database.samples()).find(({ name }) => name === 'cart_adds').labels).toEqual({
        metric_type: 'counter',
        shop: 'north',
      });
    });

    test("a collector stores OTLP metrics under their sender's pod, and the rest in a few tables", async () => {
      const database = newDatabase(server);
      const port = await freePort();
      const toml = `[[inputs.opentelemetry]]\n  service_address = "127.0.0.1:${port}"\n`;
      await using telegraf = await database.startAgent({ image, toml, role: 'collector' });
      const resource = { 'k8s.namespace.name': 'pay', 'k8s.pod.name': 'pay-1' };
      const metrics = [
        otlp.counter('http.requests', { name: 'x' }, 4),
        otlp.histogram('http.wait', [0.5, 1], [1, 0, 2], 9),
      ];

      await eventually(() => otlp.sendMetrics(port, resource, metrics));
      await otlp.sendSpanWithEvent(port, 'paid');

      const sample = (name, labels, value) => ({ name, labels: { ...resource, ...labels }, value });
      await holds(
        database,
        described([
          sample('http.requests', { name: 'x' }, 4),
          sample('http.wait_bucket', { le: '0.5' }, 1),
          sample('http.wait_bucket', { le: '1' }, 1),
          sample('http.wait_bucket', { le: '+Inf' }, 3),
          sample('http.wait_count', {}, 3),
          sample('http.wait_sum', {}, 9),
        ]),
      );
      expect((await database.samples())[0]).toMatchObject({ namespace: 'pay', pod_name: 'pay-1' });
      await eventually(async () => {
        await server.client().flush();
        expect(await database.tables()).toEqual(['otlp_exemplars', 'otlp_span_events', 'samples', 'spans']);
      }, 30_000);
      expect(telegraf.output()).not.toContain(' E! ');
    });

    test('other inputs keep their tables, and a sidecar names its pod there too', async () => {
      const database = newDatabase(server);
      const { toml, send } = await lineListener();
      await using telegraf = await database.startAgent({ image, toml });
      await send('cache.stats,server=a hits=1i', 'samples,kind=blood volume=2');

      await holds(database, ['samples_volume {"kind":"blood"} 2']);
      expect(await database.rows('cache_stats', 'namespace, pod_name, server, hits')).toEqual([
        { namespace: 'shop', pod_name: 'cart-1', server: 'a', hits: 1 },
      ]);
      expect(telegraf.output()).not.toContain(' E! ');
    });

    test("an aggregator's results become samples too", async () => {
      const database = newDatabase(server);
      using page = await servePageOnce('# TYPE level gauge\nlevel{tank="a"} 4\n');
      const aggregator = '[[aggregators.minmax]]\nperiod = "1s"\ngrace = "1h"\ndrop_original = true\n';
      const toml = scrapeOf(page.url, 'taginclude = ["tank"]') + aggregator;
      await using telegraf = await database.startAgent({ image, toml });

      await holds(database, ['level_max {"tank":"a"} 4', 'level_min {"tank":"a"} 4']);
      expect(telegraf.output()).not.toContain(' E! ');
    });

    test('an aggregator that picks its tags counts a metric once, also beside another output', async () => {
      const database = newDatabase(server);
      const aggregator = 'period = "1s"\ngrace = "1h"\nstats = ["sum"]\ntaginclude = ["tank"]\n';
      using page = await servePageOnce('# TYPE level gauge\nlevel{tank="a"} 4\n');
      const toml = `${scrapeOf(page.url)}[[aggregators.basicstats]]\n${aggregator}[[outputs.file]]\n`;
      await using telegraf = await database.startAgent({ image, toml, arc: { layout: 'Tables' } });

      await eventually(() => void expect(telegraf.output()).toMatch(/^level,tank=a gauge_sum=4 /m));
      await eventually(async () =>
        expect(await database.rows('level', 'gauge_sum')).toContainEqual({ gauge_sum: 4 }),
      );
    });
  });

  test('a gateway knows the scrapes that sidecars relay, also histograms without +Inf', async () => {
    const database = newDatabase(server);
    const port = await freePort();
    const toml = `[[inputs.influxdb_v2_listener]]\n  service_address = "127.0.0.1:${port}"\n  max_undelivered_metrics = 100\n`;
    await using telegraf = await database.startAgent({ toml, role: 'collector' });
    const body = [
      'up,url=u,namespace=pay,pod_name=pay-1 gauge=1',
      'prometheus,url=u down=0',
      'size,url=u count=3,sum=9,1=1,5=2',
      'pause,url=u count=3,sum=1,0.5=0,0.99=1',
      'orders,shop=north value=7',
    ].join('\n');
    await eventually(
      async () => (await fetch(`http://127.0.0.1:${port}/api/v2/write`, { method: 'POST', body })).ok,
    );

    await holds(database, [
      'down {"url":"u"} 0',
      'pause {"quantile":"0.5","url":"u"} 0',
      'pause {"quantile":"0.99","url":"u"} 1',
      'pause_count {"url":"u"} 3',
      'pause_sum {"url":"u"} 1',
      'size_bucket {"le":"+Inf","url":"u"} 3',
      'size_bucket {"le":"1","url":"u"} 1',
      'size_bucket {"le":"5","url":"u"} 2',
      'size_count {"url":"u"} 3',
      'size_sum {"url":"u"} 9',
      'up {"namespace":"pay","pod_name":"pay-1","url":"u"} 1',
    ]);
    expect((await database.samples()).find(({ name }) => name === 'up')).toMatchObject({
      namespace: 'pay',
      pod_name: 'pay-1',
    });
    expect(await database.tables()).toEqual(['orders', 'samples']);
    expect(telegraf.output()).not.toContain(' E! ');
  });

  test("the class's Prometheus endpoint serves the page's own names", async () => {
    const database = newDatabase(server);
    using page = await servePageOnce('# TYPE up gauge\nup{a="1"} 1\n');
    const port = await freePort();
    await using telegraf = await database.startAgent({
      spec: { prometheus: { port } },
      toml: scrapeOf(page.url),
    });

    await holds(database, [`up {"a":"1","url":"${page.url}"} 1`]);
    await eventually(async () => {
      const served = samplesOf(await (await fetch(`http://127.0.0.1:${port}/metrics`)).text());
      expect(described(served)).toEqual(described(await database.samples()));
    }, 30_000);
    expect(telegraf.output()).not.toContain(' E! ');
  });

  test('in the layout Tables, an old image leaves the tags of other outputs alone', async () => {
    const database = newDatabase(server);
    using sink = await startSink();
    const { toml, send } = await lineListener();
    const config = `${toml}${sink.outputs.definition.config}\ntagpass = { shop = ["north"] }`;
    await using telegraf = await database.startAgent({
      image: 'telegraf:1.30',
      arc: { layout: 'Tables' },
      toml: config,
    });
    await send('orders,shop=north total=2');

    expect(await sink.row({ table: 'orders' })).toEqual({
      table: 'orders',
      time: expect.any(String),
      shop: 'north',
      total: 2,
    });
    await eventually(async () =>
      expect(await database.rows('orders', 'shop, total')).toEqual([{ shop: 'north', total: 2 }]),
    );
    expect(sink.rows).toHaveLength(1);
    expect(telegraf.output()).not.toContain(' E! ');
  });
}
