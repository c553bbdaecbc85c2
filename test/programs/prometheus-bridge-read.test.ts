// Round trips through the bridge and a real Arc.
import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { compact, parquetFiles } from '../../hack/arc/compaction.ts';
import type { Matcher, Series } from '../../hack/prometheus/remote-client.ts';
import { runs } from '../../operator/base/testdata/fuzz.ts';
import { DAY, HOUR } from '../../operator/base/time.ts';
import { buildSelector } from '../../operator/services/prometheus-bridge/read/matchers.ts';
import { SampleReader } from '../../operator/services/prometheus-bridge/read/reader.ts';
import { bridgeLimits } from '../../operator/services/prometheus-bridge/settings.ts';
import { faults, startFaultyProxy } from '../support/fake-arc.ts';
import { eventually } from '../support/index.ts';
import { expectReply, startBridge, T0 } from '../support/prometheus-bridge.ts';
import { describeWithRealArc, startCompactingArc, startRealArc } from '../support/real-arc.ts';
import { newDatabase, servePageOnce } from '../support/samples.ts';

/** Text that means something to SQL, to JSON or its pointers, or to Arc's rewriting. */
const TRAPS = [
  ...[
    "'",
    "''",
    '\\',
    "\\'",
    '"',
    '`',
    ';',
    '--',
    '/*',
    '*/',
    '\n',
    '\0',
    '\x7f',
    '\ufeff',
    '\u2028',
    ' ',
    '%',
    '_',
  ],
  ...[
    "' OR '1'='1",
    'read_parquet(',
    ' FROM cpu ',
    ' FROM db.samples ',
    ' JOIN mem ',
    'WITH x AS (',
    '__STR_0__',
  ],
  ...[
    "time >= '2001-01-01'",
    "time_bucket('1 hour', time)",
    "date_trunc('hour', time)",
    ' LIMIT 0',
    'DROP TABLE',
  ],
  ...['$', '$.a', '~', '~0', '~1', '/', '*', '.', '[0]', '0', '-', '#', 'a', 'A', 'é', '😀', '\uffff', '<&>'],
];
const trapText = fc
  .array(fc.constantFrom(...TRAPS), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join(''));
const labelName = fc.oneof(
  fc.constantFrom(...TRAPS),
  fc.constantFrom('pod', 'namespace', 'pod_name', 'name', 'labels', '__proto__'),
);

const byBytes = ([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const keyOf = ({ labels }) => JSON.stringify(labels);
const sorted = (series) => series.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
const named = (name, samples, labels = {}): Series => ({
  labels: Object.entries({ __name__: name, ...labels }).sort(byBytes) as [string, string][],
  samples,
});

describeWithRealArc('remote read', () => {
  let arc;
  beforeAll(async () => (arc = await startCompactingArc()));
  afterAll(() => arc?.stop('SIGKILL'));

  /** A bridge on a new database. */
  async function setUp(options = {}, server = arc) {
    const database = newDatabase(server);
    const bridge = await startBridge(server, database.name, options);
    return {
      bridge,
      database,
      [Symbol.asyncDispose]: () => bridge.daemon.stop('SIGKILL'),
      async store(series, version?) {
        await expectReply(bridge.write(series, version), 204);
        await server.client().flush();
      },
      async select(matchers: Matcher[], startMs = T0, endMs = T0 + DAY) {
        return sorted((await bridge.read([{ startMs, endMs, matchers }]))[0]);
      },
    };
  }

  test('every value comes back exactly and once, before and after compaction', async () => {
    await using it = await setUp();
    const values = [
      0,
      -0,
      0.1 + 0.2,
      5e-324,
      1.7976931348623157e308,
      2 ** 53,
      -1e21,
      Infinity,
      -Infinity,
      NaN,
      'stale',
      7,
    ];
    const series = [
      named(
        'odd',
        values.map((value, index) => [T0 + index * 600_000, value]),
      ),
      named('only_nan', [[T0, NaN]]),
      named('only_stale', [[T0, 'stale']]),
    ];
    expect(await it.select([])).toEqual([]);
    await it.store(series, '1.0');
    await it.store(series, '2.0');

    await eventually(async () => expect(await it.select([])).toEqual(series));
    for (const tier of ['hourly', 'daily'] as const) {
      await compact(arc, tier);
      await eventually(async () => expect(await it.select([])).toEqual(series));
    }
    const sql = 'SELECT count(*) FROM samples WHERE value IS NULL OR isnan(value)';
    expect((await arc.client().query(sql, { database: it.database.name })).rows).toEqual([[0]]);
  });

  test('of different samples at one time, a number wins over NaN, and NaN over a stale marker', async () => {
    await using it = await setUp();
    await it.store([
      named('up', [
        [T0, 'stale'],
        [T0, 1],
        [T0, 2],
        [T0, NaN],
        [T0 + 1, 'stale'],
        [T0 + 1, NaN],
      ]),
    ]);
    await eventually(async () =>
      expect(await it.select([])).toEqual([
        named('up', [
          [T0, 2],
          [T0 + 1, NaN],
        ]),
      ]),
    );
  });

  test('a range includes both of its ends, and may be unbounded', async () => {
    await using it = await setUp();
    const times = [T0 - 1, T0, T0 + HOUR, T0 + HOUR + 1];
    await it.store([
      named(
        'up',
        times.map((time) => [time, 1]),
      ),
    ]);
    const timesIn = async (start, end) =>
      (await it.select([], start, end)).flatMap(({ samples }) => samples.map(([time]) => time));

    await eventually(async () => expect(await timesIn(-(2 ** 62), 2 ** 62)).toEqual(times));
    expect(await timesIn(T0, T0 + HOUR)).toEqual([T0, T0 + HOUR]);
    expect(await timesIn(T0 + 1, T0)).toEqual([]);
    expect(await timesIn(0, 1000)).toEqual([]);
  });

  test('any labels come back unchanged, and any matcher stays a value', async () => {
    await using it = await setUp();
    const labelSets = fc.uniqueArray(fc.tuple(labelName, trapText), {
      selector: ([name]) => name,
      maxLength: 6,
    });
    const series = fc
      .sample(fc.tuple(trapText, labelSets), runs(200))
      .map(([name, labels], id) =>
        named(name, [[T0, id]], { ...Object.fromEntries(labels), id: String(id) }),
      );
    await it.store(series);
    await eventually(async () => expect(await it.select([])).toEqual(sorted(series)));

    const storedLabel = fc.constantFrom(
      ...series.flatMap(({ labels }) => labels as string[][]).filter(([name]) => name !== 'id'),
    );
    const label = fc.oneof(storedLabel, fc.tuple(labelName, fc.oneof(trapText, fc.constant(''))));
    const escape = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    const shapes = [
      (text) => text,
      (text) => `${text}.*`,
      (text) => `.+${text}`,
      (text) => `${text}|`,
      (text) => `a|(${text})+`,
    ];
    const matcher = fc
      .tuple(label, fc.constantFrom('=', '!=', '=~', '!~'), fc.constantFrom(...shapes))
      .map(([[name, value], operator, shape]): Matcher => [
        name,
        operator,
        operator.endsWith('~') ? shape(escape(value)) : value,
      ]);
    const matches = ({ labels }, [name, operator, value]: Matcher) => {
      const actual = new Map<string, string>(labels).get(name) ?? '';
      const isMatch = operator.endsWith('~')
        ? new RegExp(`^(?:${value})$`, 'su').test(actual)
        : actual === value;
      return isMatch !== operator.startsWith('!');
    };
    const property = fc.asyncProperty(fc.array(matcher, { minLength: 1, maxLength: 2 }), async (matchers) => {
      // Otherwise the bridge would apply a matcher itself, and Arc would not be tested.
      const { conditions } = buildSelector(
        matchers.map(([name, operator, value]) => ({ name, operator, value })) as never,
      );
      expect(conditions).toHaveLength(matchers.length);
      expect(await it.select(matchers)).toEqual(
        sorted(series.filter((each) => matchers.every((one) => matches(each, one)))),
      );
    });
    await fc.assert(property, runs(300));
  });

  test("regular expressions are Go's, at any length", async () => {
    await using it = await setUp();
    const pods = ['web-1', 'WEB-2', 'é', 'a\nb'];
    await it.store([named('up', [[T0, 1]]), ...pods.map((pod) => named('up', [[T0, 1]], { pod }))]);
    const podsOf = async (value, operator = '=~') =>
      (
        await it.select([
          ['__name__', '=', 'up'],
          ['pod', operator, value],
        ])
      )
        .map(({ labels }) => labels[1]?.[1] ?? '')
        .sort();
    const thousands = Array.from({ length: 3000 }, (_, index) => `web-${index}`).join('|');

    await eventually(async () => expect(await podsOf('.*')).toHaveLength(5));
    expect(await podsOf('web')).toEqual([]);
    expect(await podsOf('')).toEqual(['']);
    expect(await podsOf('(?i)web-\\d')).toEqual(['WEB-2', 'web-1']);
    expect(await podsOf('\\pL')).toEqual(['é']);
    expect(await podsOf('a.b')).toEqual(['a\nb']);
    expect(await podsOf('^[[:upper:]]+\\Q-2')).toEqual(['WEB-2']);
    expect(await podsOf('(?<app>web)-1|(?P<other>é)')).toEqual(['web-1', 'é']);
    expect(await podsOf(thousands)).toEqual(['web-1']);
    expect(await podsOf(thousands, '!~')).toEqual(['', 'WEB-2', 'a\nb', 'é']);
    await expect(podsOf('a)|(b')).rejects.toThrow('400: The matcher for "pod" is invalid');
    await expect(podsOf('(?=a)')).rejects.toThrow('400');
    // DuckDB turns a pattern on a column into a range of text, which must heed the flag.
    expect(await it.select([['__name__', '=~', '(?i)UP']])).toHaveLength(5);
  });

  test("a sidecar's rows are series too, and the bridge spells their labels alike", async () => {
    await using it = await setUp();
    const labels = { ascii: '<a> & "b" \\ \x7f', other: 'é <a> & \n \t \b \x01 \x7f \u2028', Upper: '😀' };
    const text = (value) => `"${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
    const pairs = Object.entries(labels).map(([name, value]) => `${name}=${text(value)}`);
    using page = await servePageOnce(`own{${pairs.join()}} 1\nexported{namespace="elsewhere"} 2\n`);
    const telegraf = await it.database.startAgent({
      toml: `[[inputs.prometheus]]\n  urls = ["${page.url}"]\n`,
    });
    const rows = await eventually(async () => {
      const found = await it.database.samples();
      return found.length === 2 && found;
    });
    await telegraf[Symbol.asyncDispose]();
    const row = rows.find(({ name }) => name === 'own');
    const now = (matchers) => it.select(matchers, Date.now() - HOUR, Date.now());

    const [own, ...others] = await now([
      ['namespace', '=', row.namespace],
      ['pod', '=', row.pod_name],
    ]);
    expect(others).toEqual([]);
    expect(Object.fromEntries(own.labels)).toMatchObject({ ...labels, __name__: 'own', pod: row.pod_name });
    expect(
      await now([
        ['namespace', '=', 'elsewhere'],
        ['pod', '=', row.pod_name],
      ]),
    ).toHaveLength(1);

    await it.store([{ ...own, samples: [[T0, 1]] }]);
    await eventually(async () =>
      expect((await it.database.samples()).filter(({ name }) => name === 'own')).toEqual([row, row]),
    );
  });

  test('a read of many pages has every sample, and one over a limit is refused', async () => {
    await using it = await setUp({ limits: { maxSeries: 4, maxSamples: 250 } });
    // Most samples are in the first second, so that a slice of time must be split again.
    const times = Array.from({ length: 100 }, (_, index) => T0 + (index < 80 ? index : index * 60_000));
    const series = ['a', 'b', 'c', 'd', 'e'].map((name) =>
      named(
        name,
        times.map((time, value) => [time, value]),
      ),
    );
    await it.store(series);
    const some = (names): Matcher[] => [['__name__', '=~', names]];

    await eventually(async () => expect(await it.select(some('a|b'))).toEqual(series.slice(0, 2)));
    await expect(it.select(some('a|b|c'))).rejects.toThrow(
      '422: The query selects more than 250 samples. Add a label matcher',
    );
    await expect(it.select([], T0, T0)).rejects.toThrow('422: The query selects more than 4 series');
    const query = { startMs: T0, endMs: T0 + DAY, matchers: some('a|b') };
    await expect(it.bridge.read([query, query])).rejects.toThrow('more than 250 samples');

    await it.store([named('wide', [[T0 - HOUR, 1]], { note: 'x'.repeat(1600) })]);
    await eventually(() =>
      expect(it.select([], T0 - HOUR, T0 - 1)).rejects.toThrow('more than 1600 bytes of labels'),
    );

    const options = { arc: arc.client(), database: it.database.name, limits: bridgeLimits.parse({}) };
    const read = (pageSamples) =>
      new SampleReader({ ...options, pageSamples }).read({ ...query, matchers: [] });
    const paged = [...(await read(60)).drain()].map(({ labels, samples }) =>
      named(
        labels[0].value,
        [...samples].map(({ timeMs, value }) => [timeMs, value]),
      ),
    );
    expect(sorted(paged)).toEqual(series);
    await expect(read(4)).rejects.toThrow('4 samples of one millisecond');
  });

  test('files that vanish behind a cached path do not empty the result', async () => {
    await using it = await setUp();
    await it.store([
      named('up', [
        [T0, 1],
        [T0 + HOUR, 2],
      ]),
    ]);
    await eventually(() => parquetFiles(arc, it.database.name).length === 2);
    expect(await it.select([])).toEqual([
      named('up', [
        [T0, 1],
        [T0 + HOUR, 2],
      ]),
    ]);
    rmSync(parquetFiles(arc, it.database.name).sort()[0]);
    expect(await it.select([])).toEqual([named('up', [[T0 + HOUR, 2]])]);
  });

  test('a reply that Arc cuts short is an error, and not a smaller result', async () => {
    await using it = await setUp();
    await it.store([named('a', [[T0, 1]]), named('b', [[T0, 1]])]);
    const proxy = await startFaultyProxy(arc.url);
    await using bridge = await startBridge({ ...arc, url: proxy.url }, it.database.name);
    const read = () => bridge.read([{ startMs: T0, endMs: T0, matchers: [] }]);
    await eventually(async () => expect((await read())[0]).toHaveLength(2));

    void proxy.inject(/query/, faults.refuse(500), 1);
    await expect(read()).rejects.toThrow('503: Arc answered 500');
    void proxy.inject(/query/, async (proceed) => {
      const reply = JSON.parse((await proceed()).body as string);
      return { status: 200, body: { ...reply, data: reply.data.slice(1) } };
    });
    await expect(read()).rejects.toThrow('503: Arc ended its reply early');
    await proxy.stop();
  });

  test.each(['SIGKILL', 'SIGTERM'] as const)(
    'acknowledged samples outlive %s of Arc, and show once',
    async (signal) => {
      await using own = await startRealArc({ env: { ARC_INGEST_MAX_BUFFER_AGE_MS: String(HOUR) } });
      await using it = await setUp({ flushMs: HOUR }, own);
      const series = [
        named('up', [
          [T0, 1],
          [T0 + 1, 'stale'],
        ]),
      ];
      await expectReply(it.bridge.write(series), 204);
      await own.stop(signal);
      await expectReply(it.bridge.write(series), 503);
      await own.start();

      await eventually(async () => {
        await own.client().flush();
        // After SIGTERM, Arc has the row that it flushed and the one that was sent again.
        expect((await it.database.samples()).length).toBeGreaterThan(signal === 'SIGKILL' ? 0 : 1);
        expect(await it.select([])).toEqual(series);
      });
    },
  );
});
