// The routes that read a namespace's rows, over a real Arc.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { runs } from '../../operator/base/testdata/fuzz.ts';
import { HOUR, MINUTE, SECOND } from '../../operator/base/time.ts';
import { eventRow, logRow, readingServer, store } from '../support/reading.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const START = Date.UTC(2026, 0, 10, 8);
const iso = (ms) => new Date(ms).toISOString();
const [SHOP, SHOP_API] = ['shop-7d9c8b6f54-x2k4p', 'shop-api-7d9c8b6f54-x2k4p'];

/** What quotes a value in SQL, or what Arc looks for in a statement. */
const FRAGMENTS = [
  ...[
    "'",
    "''",
    '"',
    '\\',
    "\\'",
    '--',
    '/*',
    '*/',
    ';',
    '%',
    '_',
    '\n',
    '\0',
    '$1',
    ')',
    '.*',
    '|',
    'é',
    '😀',
    ' ',
  ],
  ...[
    '__STR_0__',
    'a__STR_1__',
    'read_parquet(',
    ' FROM logs',
    ' JOIN events',
    'WITH logs AS (',
    'DROP TABLE ',
  ],
  ...[
    "' OR '1'='1",
    " OR namespace = 'bank'",
    ' UNION ALL SELECT ',
    "time >= '2020-01-01'",
    ' LIMIT 1',
    'load',
  ],
  ...["date_trunc('hour', time)", " LIKE 'a' AND message <> ''", 'extract(', 'bank'],
];
const awkward = fc
  .array(
    fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...FRAGMENTS) }, fc.string({ unit: 'grapheme-ascii' })),
    {
      minLength: 1,
      maxLength: 4,
    },
  )
  .map((parts) => parts.join(''))
  .filter(Boolean);

describeWithRealArc('reading', () => {
  let arc;
  beforeAll(async () => {
    arc = await startRealArc();
    return () => arc.stop('SIGKILL');
  });

  /** A database with these tables, and functions that call the API as a reader of `shop`. */
  async function databaseWith(database: string, tables = {}) {
    for (const [table, rows] of Object.entries(tables)) await store(arc, database, table, rows);
    const server = await readingServer(arc, database);
    const get = (path, query = {}, namespace = 'shop') =>
      server.inject({
        url: `/api/v1/namespaces/${encodeURIComponent(namespace)}/${path}`,
        query: { since: iso(START), until: iso(START + HOUR), ...query },
        headers: { authorization: 'Bearer shop' },
      });
    async function read(path, query?) {
      const reply = await get(path, query);
      expect(reply.statusCode, reply.body).toBe(200);
      return reply.json();
    }
    async function messages(query = {}) {
      const all = [];
      for (let cursor = ''; cursor !== undefined;) {
        const page = await read('logs', { ...query, cursor });
        all.push(...page.items.map(({ message }) => message));
        cursor = page.next;
      }
      return all;
    }
    return { get, read, messages };
  }

  test("no parameter reaches another namespace's row", async () => {
    // Whatever a reply takes from a row of `bank` has the word or the number in it, except for a count.
    const twins = (row) => [row('shop', 'own', 1), row('bank', 'secret', 424242)];
    const podOf = (word) => `${word}-0`;
    const { get } = await databaseWith('tenants', {
      logs: twins((namespace, word) => logRow(START, word, { namespace, pod_name: podOf(word) })),
      events: twins((namespace, word) => eventRow(START, `Pod/${podOf(word)}`, word, { namespace })),
      samples: twins((namespace, name, value) => ({
        time: START,
        namespace,
        pod_name: podOf(name),
        name,
        labels: '{}',
        value,
      })),
      redis: twins((namespace, word, own) => ({ time: START, namespace, pod_name: podOf(word), own })),
    });
    const or = (...likely) => fc.oneof({ weight: 2, arbitrary: fc.constantFrom(...likely) }, awkward);
    const range = { since: or(iso(START)), until: or(iso(START + HOUR)) };
    const workload = fc.oneof(
      or('StatefulSet/secret', 'Pod/own-0,Pod/secret-0'),
      awkward.map((name) => `Pod/${name}`),
    );
    const filter = {
      ...range,
      workload,
      container: or('app'),
      level: or('info'),
      search: awkward,
      regex: or('.*', 'secret|own'),
    };
    const routes = {
      logs: { ...filter, order: or('newest'), limit: or('5'), cursor: or('0_0_0_0') },
      'logs/counts': { ...filter, step: or('60') },
      'logs/workloads': range,
      events: { ...range, workload, limit: or('5') },
      metrics: { ...range, workload },
      'metrics/series': {
        workload,
        table: or('redis', 'logs', 'events'),
        function: or('rate'),
        step: or('60'),
      },
    };
    for (const [path, parameters] of Object.entries(routes)) {
      const metric = path === 'metrics/series' ? { metric: or('own', 'secret', 'message', 'Namespace') } : {};
      const some = fc.subarray(Object.entries(parameters), { maxLength: 2 });
      const queries = some.chain((chosen) => fc.record({ ...Object.fromEntries(chosen), ...metric }));
      let withRows = 0;
      const property = fc.asyncProperty(queries, async (query) => {
        const reply = await get(path, query);
        expect([200, 400], reply.body).toContain(reply.statusCode);
        if (reply.statusCode !== 200) return;
        expect(reply.body).not.toMatch(/secret|424242|"(lines|total)":2/);
        withRows += reply.json().items.length;
      });
      await fc.assert(property, runs(100));
      expect(withRows, path).toBeGreaterThan(0);
      expect((await get(path, metric.metric && { metric: 'secret' }, 'bank')).statusCode).toBe(403);
    }
    await fc.assert(
      fc.asyncProperty(awkward, async (text) =>
        [400, 403].includes((await get('logs', {}, `shop${text}`)).statusCode),
      ),
      runs(100),
    );
  });

  test('any text can be searched for', async () => {
    const texts = [...new Set([...FRAGMENTS, ...fc.sample(awkward, runs(100))])];
    const lines = texts.map((text) => `<${text}>`);
    const { messages } = await databaseWith('texts', {
      logs: lines.map((line, index) => logRow(START + index, line)),
    });
    for (const search of texts) {
      const expected = lines.filter((line) => line.toLowerCase().includes(search.toLowerCase()));
      expect(await messages({ search }), JSON.stringify(search)).toEqual(expected);
    }
    expect(await messages({ search: '😀'.repeat(250), regex: '€'.repeat(500) })).toEqual([]);
  });

  test('pages have each line once, in the order of writing, with or without `sequence`', async () => {
    const legacy = ['old', 'old', 'old', 'older'].map((message) => {
      const row = logRow(START + (message === 'old'), message);
      delete row.sequence;
      return row;
    });
    const { read, messages } = await databaseWith('paging', { logs: legacy });
    expect(await messages({ limit: '2' })).toEqual(['older', 'old', 'old', 'old']);

    const rows = ['c', 'b', 'a', 'a'].map((message) => logRow(START + MINUTE + 0.007, message));
    await store(arc, 'paging', 'logs', rows.toReversed());
    await store(arc, 'paging', 'logs', rows.slice(1));
    const all = ['older', 'old', 'old', 'old', 'c', 'b', 'a', 'a'];
    for (const limit of ['1', '2', '3', '100']) {
      expect(await messages({ limit })).toEqual(all);
      expect(await messages({ limit, order: 'newest' })).toEqual(all.toReversed());
    }
    expect((await read('logs', { search: 'c' })).items[0].time).toBe('2026-01-10T08:01:00.000007Z');
    expect((await read('logs/counts', { step: '60' })).items).toEqual([
      { start: START / SECOND, lines: 4, errors: 0 },
      { start: START / SECOND + 60, lines: 4, errors: 0 },
    ]);
  });

  test('long lines make shorter pages', async () => {
    const lines = Array.from({ length: 30 }, (_, index) => `${index} ${'x'.repeat(250_000)}`);
    const { messages } = await databaseWith('long', {
      logs: lines.map((line, index) => logRow(START + index, line)),
    });
    expect((await messages()).map((line) => parseInt(line))).toEqual([...lines.keys()]);
  });

  test('filters by workload, container, level and expression', async () => {
    const { get, read, messages } = await databaseWith('filters', {
      logs: [
        logRow(START, 'paid'),
        logRow(START + 1, 'refused', { level: 'error' }),
        logRow(START + 2, 'slow', { level: 'warn', container_name: 'proxy' }),
        logRow(START + 3, 'other', { pod_name: SHOP_API }),
      ],
      events: [
        eventRow(START, 'Deployment/shop', 'Scaling'),
        eventRow(START + 1, 'ReplicaSet/shop-7d9c8b6f54', 'Created'),
        eventRow(START + 2, `Pod/${SHOP}`, 'OOMKilled', { category: 'ContainerEnd', exit_code: 137n }),
        eventRow(START + 3, 'ReplicaSet/shop-api-7d9c8b6f54', 'Created'),
        eventRow(START + 4, `Pod/${SHOP_API}`, 'Pulled'),
      ],
    });
    const workload = 'Deployment/shop';
    expect(await messages({ workload })).toEqual(['paid', 'refused', 'slow']);
    expect(await messages({ container: 'proxy' })).toEqual(['slow']);
    expect(await messages({ level: 'warn' })).toEqual(['refused', 'slow']);
    expect(await messages({ regex: '^(p|o)' })).toEqual(['paid', 'other']);
    expect((await read('logs/workloads')).items).toEqual([workload, 'Deployment/shop-api']);
    expect(
      (await read('events', { workload })).items.map(({ reason, exitCode }) => [reason, exitCode]),
    ).toEqual([
      ['OOMKilled', 137],
      ['Created', undefined],
      ['Scaling', undefined],
    ]);
    expect((await read('events', { limit: '4' })).isTruncated).toBe(true);

    for (const [path, query, problem] of [
      ['logs', { regex: '(' }, 'regex: '],
      ['logs/counts', { regex: '(?<=a)' }, 'regex: '],
      ['logs', { since: '2025-01-01T00:00:00Z' }, 'at most 31 days'],
      ['logs', { since: iso(START + HOUR) }, 'before until'],
      ['logs', { limit: '2001' }, 'limit: '],
      ['logs', { workload: 'Service/shop' }, 'must be Kind/name'],
      ['logs/counts', { step: '1' }, 'at least 4'],
    ]) {
      const reply = await get(path, query);
      expect([reply.statusCode, reply.json().error]).toEqual([400, expect.stringContaining(problem)]);
    }
  });

  test('series come from samples, from the tables of node collectors, and from others', async () => {
    const scrapes = (values, columns) =>
      values.map((value, index) => ({
        time: START + index * 30 * SECOND,
        namespace: 'shop',
        pod_name: SHOP,
        ...columns(value),
      }));
    const counter = (labels) => (value) => ({ name: 'orders_total', labels, value });
    const { read } = await databaseWith('metrics', {
      samples: [
        ...scrapes([0, 30, 60, 30], counter('{"code":"200"}')),
        ...scrapes([0, 60, 120, 180], counter('{}')),
      ],
      kubernetes_pod_container: ['app', 'proxy'].flatMap((container_name) =>
        scrapes([10n, 20n, 30n, 40n], (memory_working_set_bytes) => ({
          container_name,
          memory_working_set_bytes,
        })),
      ),
      redis: ['0', '1'].flatMap((db) => scrapes([1, 3, 5, 7], (keys) => ({ db, keys }))),
    });
    async function values(query) {
      const { items } = await read('metrics/series', { workload: 'Deployment/shop', step: '60', ...query });
      return items.map(({ points }) => points.map(([time, value]) => [time - START / SECOND, value]));
    }
    const inSteps = (first, second) => [
      [
        [0, first],
        [60, second],
      ],
    ];
    expect((await read('metrics')).items).toEqual(['orders_total']);
    expect(await values({ metric: 'orders_total' })).toEqual(inSteps(45, 195));
    expect(await values({ metric: 'orders_total', function: 'rate' })).toEqual(inSteps(3, 3));
    expect(await values({ table: 'kubernetes_pod_container', metric: 'memory_working_set_bytes' })).toEqual(
      inSteps(30, 70),
    );
    expect(await values({ table: 'redis', metric: 'keys' })).toEqual(inSteps(4, 12));
    expect(await values({ table: 'redis', metric: 'absent' })).toEqual([]);
    expect(await values({ metric: 'orders_total', workload: 'Deployment/shop-api' })).toEqual([]);
  });

  test('a missing table has no rows', async () => {
    const { read } = await databaseWith('empty');
    for (const path of ['logs', 'logs/counts', 'logs/workloads', 'events', 'metrics'])
      expect((await read(path)).items).toEqual([]);
    for (const table of ['samples', 'kubernetes_pod_container'])
      expect((await read('metrics/series', { table, metric: 'up' })).items).toEqual([]);
  });
});
