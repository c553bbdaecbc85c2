// `telegraf-arc query` with an external Arc, and the SQL that it warns about, checked against real Arc.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { sqlWarnings } from '../../operator/cli/query/sql-warnings.ts';
import { namespaceWithArc } from '../support/arc-jobs.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { runCli, useControlPlane } from '../support/index.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const ROWS = `cpu,host=a load=1.5 ${Date.parse('2026-01-07T12:00:59.600Z')}000000
cpu,host=é load=2 ${Date.parse('2026-01-07T12:00:10Z')}000000
mem,host=a used=3 ${Date.parse('2026-01-07T12:00:00Z')}000000`;
const TWO_DAYS = ['06', '07']
  .map((day) => `days n=1 ${Date.parse(`2026-01-${day}T12:00:00Z`)}000000`)
  .join('\n');

async function fill(arc) {
  await arc.client().write('db', ROWS);
  await arc.client().flush();
  return arc;
}

describe('telegraf-arc query', () => {
  const cluster = useControlPlane();
  const query = (args, input?) => runCli(['query', '--kubeconfig', cluster.kubeconfig, ...args], { input });
  let arc;
  let namespace;
  beforeAll(async () => {
    arc = await fill(await startFakeArc());
    namespace = await namespaceWithArc(cluster, arc);
  });
  afterAll(() => arc?.stop());

  it('finds the only Arc of the cluster, and prints nothing but the result', async () => {
    expect(await query(['SELECT host, used FROM db.mem'])).toEqual({
      status: 0,
      stdout: 'host   used\na      3\n',
      stderr: '',
    });
  });

  it.each(['utf8', 'utf16le'])('reads a file that Windows saved as %s', async (encoding) => {
    const saved = Buffer.from('\uFEFFSELECT host FROM cpu;\r\n', encoding);
    expect((await query(['-d', 'db', '-o', 'csv', '-'], saved)).stdout).toBe('host\na\né\n');
  });

  it('refuses a file in a legacy code page', async () => {
    const { stderr } = await query(['-'], Buffer.from("SELECT 'é'", 'latin1'));
    expect(stderr).toBe('error: the statement is not UTF-8: save the file in that encoding\n');
  });

  it.each([
    ['SELECT host FROM db.CPU', 'there is no table CPU in db; did you mean cpu?'],
    ['SELECT host FROM db.meme', 'there is no table meme in db; did you mean mem?'],
    ['SELECT host FROM db.orders_total', 'there is no table orders_total in db. There are: cpu, mem'],
    ['SELECT host FROM bd.cpu', 'there is no database bd; did you mean db?'],
    ['SELECT host FROM cpu', 'cpu needs its database: write db.cpu, or use --database'],
    ['SELECT host FROM cpus', 'there is no table cpus; did you mean db.cpu?'],
  ])('says which table of %j does not exist', async (sql, problem) => {
    expect(await query(['-o', 'json', sql])).toEqual({
      status: 0,
      stdout: '[]\n',
      stderr: `No rows: ${problem}\n`,
    });
  });

  it("gives the warning and then Arc's error", async () => {
    const { status, stderr } = await query(['SELECT * FROM db.cpu JOIN db.mem USING (host)']);
    expect(status).toBe(1);
    expect(stderr).toMatch(/^warning: .*INNER JOIN.\nerror: Arc says: Parser Error.*\n$/);
  });

  it("can use a token's Secret in place of the admin's", async () => {
    const token = await arc.client().tokens.create({ name: 'reader', permissions: ['read'] });
    await cluster.apply(
      { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'reader' }, stringData: { token } },
      { namespace },
    );
    expect((await query(['--token-secret', 'reader', 'SELECT 1'])).status).toBe(0);
    expect(arc.calls.at(-1).headers.authorization).toBe(`Bearer ${token}`);
  });

  it('does not guess among several Arcs, or beyond a namespace that was named', async () => {
    const other = await namespaceWithArc(cluster, arc);
    const [several, none, chosen] = await Promise.all(
      [[], ['-n', 'default'], ['-n', other, '--arc', 'main']].map((flags) => query([...flags, 'SELECT 1'])),
    );
    expect(several).toMatchObject({ status: 1, stderr: expect.stringContaining(`${other}/main`) });
    expect(none).toMatchObject({ status: 1, stderr: 'error: there is no Arc in namespace default\n' });
    expect(chosen.status).toBe(0);
  });
});

describeWithRealArc("Arc's SQL", () => {
  let arc;
  beforeAll(async () => {
    arc = await startRealArc();
    await arc.client().write('db', TWO_DAYS);
    await fill(arc);
  });
  afterAll(() => arc?.stop('SIGKILL'));

  const answer = (sql, database?) =>
    arc
      .client()
      .query(sql, { database })
      .then(
        ({ rows }) => rows[0]?.[0],
        ({ status }) => `error ${status}`,
      );
  const count = (from) => `SELECT count(*) FROM ${from}`;
  const join = (kind, table = 'db.mem') =>
    count(`db.cpu c ${kind} JOIN ${table} m ON c.host = m.host AND c.time >= m.time`);
  const first = (value) => `SELECT ${value} FROM db.cpu WHERE host = 'a'`;
  const cte = (space) => `WITH${space}recent AS (SELECT * FROM cpu) ${count('recent')}`;
  const onDay = (day, cast = '') =>
    `time >= ${cast}'2026-01-${day}T12:00:00Z' AND time < ${cast}'2026-01-${day}T13:00:00Z'`;
  const union = (...conditions) =>
    count(`(${conditions.map((each) => `SELECT n FROM db.days WHERE ${each}`).join(' UNION ALL ')})`);
  const bothDays = "time >= '2026-01-06T00:00:00Z' AND time < '2026-01-08T00:00:00Z'";
  const narrowed = (day) => `${bothDays} AND ${onDay(day, 'TIMESTAMPTZ ')}`;

  it.each([
    [union(onDay('07'), onDay('06')), union(narrowed('07'), narrowed('06')), 2],
    [union(onDay('07'), 'true'), union(narrowed('07'), bothDays), 3],
    [union(`${onDay('07')} OR ${onDay('06')}`), union(`${narrowed('07')} OR ${narrowed('06')}`), 2],
    [join('LEFT'), join('LEFT OUTER'), 2],
    [
      count('db.mem m RIGHT JOIN db.cpu c USING (host)'),
      count('db.mem m RIGHT OUTER JOIN db.cpu c USING (host)'),
      2,
    ],
    [join('FULL'), join('FULL OUTER'), 2],
    [join(''), join('INNER'), 1],
    [join('ASOF'), join('ASOF', '(SELECT * FROM db.mem)'), 1],
    [join('ANTI'), join('ANTI', '(SELECT * FROM db.mem)'), 1],
    [join('SEMI'), join('SEMI', '(SELECT * FROM db.mem)'), 1],
    [count('db.cpu CROSS JOIN db.mem'), count('db.cpu CROSS JOIN (SELECT * FROM db.mem)'), 2],
    [count('db.cpu NATURAL JOIN db.mem'), count('db.cpu NATURAL JOIN (SELECT * FROM db.mem)'), 0],
    [count('db.cpu, db.mem'), count('db.cpu INNER JOIN db.mem ON true'), 2],
    [count('db."cpu"'), count('db.cpu'), 2],
    [first('load'), first('"load"'), 1.5],
    [first("date_trunc('week', time)"), first('time_bucket(INTERVAL 1 WEEK, time)'), '2026-01-05T00:00:00Z'],
    [cte('\n'), cte(' '), 2, 'db'],
  ])(
    'goes wrong in %j, which gets a warning, and not in the advised form',
    async (...[trap, advised, right, database]) => {
      expect(await answer(trap, database)).not.toBe(right);
      expect(sqlWarnings(trap, Boolean(database))).toHaveLength(1);
      expect(await answer(advised, database)).toBe(right);
      expect(sqlWarnings(advised, Boolean(database))).toEqual([]);
    },
  );

  it.each([
    [`WITH known AS (SELECT * FROM db.mem) ${join('LEFT', 'known')}`, 2],
    [`${count('db.cpu')} WHERE host <> 'LEFT JOIN mem' -- set FROM a, b`, 2],
    [first('extract(hour FROM time), host'), 12],
    [`WITH every AS (SELECT * FROM db.days) ${count('every')} WHERE ${onDay('06')}`, 1],
    ['SHOW TABLES FROM db', 'db'],
    ['DESCRIBE SELECT used FROM db.mem', 'used'],
  ])('is right in %j, which gets no warning', async (sql, right) => {
    expect(await answer(sql)).toBe(right);
    expect(sqlWarnings(sql, false)).toEqual([]);
  });

  it('rounds to the second before it puts a row in a bucket, unless the interval is unquoted', async () => {
    expect(await answer(first("date_trunc('minute', time)"))).toBe('2026-01-07T12:01:00Z');
    expect(await answer(first('time_bucket(INTERVAL 1 MINUTE, time)'))).toBe('2026-01-07T12:00:00Z');
  });
});
