// Every call that the operator makes to Arc. The fake must pass what the real program passes.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { encodeRow } from '../../operator/arc-client/index.ts';
import { DAY, HOUR, MINUTE } from '../../operator/base/time.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { eventually } from '../support/index.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const NOON = Date.parse('2026-01-05T12:00:00Z');
const minute = (index) => ({ start: NOON + index * MINUTE, end: NOON + (index + 1) * MINUTE });
const linesAt = (measurement, ...times) =>
  times.map((time) => `${measurement} value=1.5 ${time}000000`).join('\n');

/** Each makes the flushes of the database `broken` fail, and returns a function that undoes it. */
function breakFake({ api: { store } }) {
  const { writeFile } = store;
  store.writeFile = () => expect.unreachable('the disk is full');
  return () => (store.writeFile = writeFile);
}

function breakReal({ storage }) {
  mkdirSync(storage, { recursive: true });
  writeFileSync(join(storage, 'broken'), 'a file in place of the folder');
  return () => rmSync(join(storage, 'broken'));
}

describe('the fake Arc', () => contract(startFakeArc, breakFake));
// Like the fake, it then flushes only when it is told to.
describeWithRealArc('the real Arc', () =>
  contract(() => startRealArc({ env: { ARC_INGEST_MAX_BUFFER_AGE_MS: String(HOUR) } }), breakReal),
);

function contract(start, breakStorage) {
  let server;
  let arc;
  beforeAll(async () => {
    server = await start();
    arc = server.client();
  });
  afterAll(() => server?.stop('SIGKILL'));

  const count = async (table) => (await arc.query(`SELECT count(*) AS n FROM ${table}`)).rows[0]?.[0];
  const store = async (database, lines) => {
    await arc.write(database, lines);
    await arc.flush();
  };
  const tokenNamed = async (name) => (await arc.tokens.list()).find((token) => token.name === name);

  it('gives its health to anybody', async () => {
    expect((await server.client('wrong').health()).uptimeSeconds).toBeGreaterThan(0);
  });

  it('runs standalone and schedules nothing without a licence', async () => {
    expect(await arc.cluster()).toEqual({
      enabled: false,
      reason: 'Enterprise license not configured',
      nodes: [],
    });
    expect(await arc.schedulers()).toEqual({ retention: false, continuousQueries: false });
  });

  describe('tokens', () => {
    it('knows the admin token, and no other', async () => {
      expect(await arc.verify()).toMatchObject({
        name: 'admin',
        permissions: expect.arrayContaining(['admin']),
      });
      expect(await server.client('wrong').verify()).toBeUndefined();
      await expect(server.client('wrong').query('SELECT 1')).rejects.toMatchObject({
        reason: 'ArcUnauthorized',
        state: 'stalled',
        status: 401,
      });
    });

    it('creates, lists, changes and deletes one', async () => {
      const value = await arc.tokens.create({ name: 'a/b c', description: 'Mine', permissions: ['write'] });
      const user = server.client(value);
      const token = await tokenNamed('a/b c');
      expect(token).toMatchObject({
        description: 'Mine',
        permissions: ['write'],
        enabled: true,
        expiresAt: undefined,
      });
      expect(Math.abs(token.createdAt - Date.now())).toBeLessThan(5 * MINUTE);
      expect((await user.verify()).id).toBe(token.id);
      await user.write('tokens', 'm value=1');
      await expect(user.query('SELECT 1')).rejects.toMatchObject({ status: 403 });
      await expect(user.flush()).rejects.toMatchObject({ status: 403 });
      await expect(user.tokens.list()).rejects.toMatchObject({ status: 403 });

      await arc.tokens.update(token.id, { name: 'renamed', permissions: ['read'], expiresInMs: DAY });
      expect((await user.query('SELECT 1 AS one')).rows).toEqual([[1]]);
      await expect(user.write('tokens', 'm value=1')).rejects.toMatchObject({ status: 403 });
      expect(Math.abs((await tokenNamed('renamed')).expiresAt - Date.now() - DAY)).toBeLessThan(5 * MINUTE);

      await arc.tokens.delete(token.id);
      expect(await user.verify()).toBeUndefined();
      await arc.tokens.delete(token.id);
      await expect(arc.tokens.update(token.id, { name: 'x' })).rejects.toMatchObject({ status: 404 });
    });

    it.each([[['write']], [['read', 'write']]])(
      'suspends and restores the writes of one with %j',
      async (permissions) => {
        const name = `suspended-${permissions.length}`;
        const user = server.client(await arc.tokens.create({ name, description: 'a/b', permissions }));
        await user.write('tokens', 'm value=1');

        await arc.tokens.setWriteSuspended(await tokenNamed(name), true);
        await expect(user.write('tokens', 'm value=1')).rejects.toMatchObject({ status: 403 });
        const answers = await user.query('SELECT 1').then(Boolean, () => false);
        expect(answers).toBe(permissions.includes('read'));
        expect(await tokenNamed(name)).toMatchObject({
          description: 'a/b',
          permissions,
          isWriteSuspended: true,
        });

        await arc.tokens.setWriteSuspended(await tokenNamed(name), false);
        await user.write('tokens', 'm value=1');
        expect(await tokenNamed(name)).toMatchObject({
          description: 'a/b',
          permissions,
          isWriteSuspended: false,
        });
      },
    );

    it('refuses a name that is taken, until that token is deleted', async () => {
      const settings = { name: 'twice', permissions: ['read'] };
      await arc.tokens.create(settings);
      await expect(arc.tokens.create(settings)).rejects.toMatchObject({
        status: 500,
        detail: expect.stringContaining('already exists'),
      });
      await arc.tokens.delete((await tokenNamed('twice')).id);
      await arc.tokens.create(settings);
    });

    it('refuses an expired token, and goes on listing it', async () => {
      const value = await arc.tokens.create({ name: 'brief', permissions: ['read'], expiresInMs: 1000 });
      const { expiresAt } = await tokenNamed('brief');
      await eventually(() => Date.now() > expiresAt + 1000);
      expect(await server.client(value).verify()).toBeUndefined();
      expect(await tokenNamed('brief')).toMatchObject({ enabled: true });
    });
  });

  describe('rows', () => {
    it('shows them only after a flush', async () => {
      await arc.write('rows', `logs,pod=a\\ b text="say \\"hi\\", ok",n=3i,up=true ${NOON}000000`);
      expect((await arc.query('SELECT pod FROM rows.logs')).rows).toEqual([]);
      await arc.flush();
      const expected = { columns: ['pod', 'text', 'n', 'up'], rows: [['a b', 'say "hi", ok', 3, true]] };
      expect(await arc.query('SELECT pod, text, n, up FROM rows.logs')).toEqual(expected);
      expect(await arc.query('SELECT pod, text, n, up FROM logs', { database: 'rows' })).toEqual(expected);
    });

    it('stores any text and number that encodeRow is given', async () => {
      const text = 'a "b", c=d \\ é\\';
      await store('rows', encodeRow('encoded', { text, empty: '', large: 1e21, count: 3n }, NOON));
      expect(
        (await arc.query('SELECT text, empty, large, count FROM rows.encoded')).rows.map((row) =>
          row.map(String),
        ),
      ).toEqual([[text, '', expect.stringMatching(/^1(e\+21|0{21})$/), '3']]);
    });

    it('lists databases and measurements for any token', async () => {
      await store('listed', `${linesAt('b', NOON)}\n${linesAt('a', NOON)}`);
      const reader = server.client(await arc.tokens.create({ name: 'lister', permissions: ['read'] }));
      expect(await reader.databases()).toContain('listed');
      expect((await reader.measurements('listed')).sort()).toEqual(['a', 'b']);
      expect(await reader.measurements('absent')).toEqual([]);
    });

    it('accepts rows that it cannot store, drops them, and only counts that', async () => {
      await arc.flush();
      const before = await arc.counters();
      const repair = breakStorage(server);
      await arc.write('broken', linesAt('m', NOON));
      await expect(arc.flush()).rejects.toMatchObject({ status: 500 });
      repair();
      await store('broken', linesAt('m', NOON + 1));

      expect(await count('broken.m')).toBe(1);
      expect(await arc.counters()).toMatchObject({
        buffer_flush_failures_total: before.buffer_flush_failures_total + 1,
        storage_writes_total: before.storage_writes_total + 1,
      });
    });

    it('counts those of a half-open range', async () => {
      const { start, end } = minute(0);
      await store('rows', linesAt('edges', start - 1, start, end - 1, end));
      expect(await count(`rows.edges WHERE epoch_ms(time) >= ${start} AND epoch_ms(time) < ${end}`)).toBe(2);
    });

    it('refuses text that is not line protocol, or not SQL', async () => {
      await expect(arc.write('rows', 'nonsense')).rejects.toMatchObject({
        reason: 'ArcRefused',
        status: 400,
      });
      await expect(arc.query('SELECT FROM WHERE')).rejects.toMatchObject({
        status: 500,
        detail: expect.stringContaining('Parser Error'),
      });
    });
  });

  const policy = { database: 'aging', measurement: null, retention_days: 5, buffer_days: 2, is_active: true };
  const query = {
    description: null,
    database: 'windows',
    source_measurement: 'cpu',
    destination_measurement: 'cpu_1m',
    query: `SELECT date_trunc('minute', time) AS time, count(*) AS n FROM windows.cpu
      WHERE time >= {start_time} AND time < {end_time} GROUP BY 1`,
    interval: '60s',
    is_active: true,
  };

  it.each([
    ['retention', policy, { dryRun: true }],
    ['continuousQueries', query, minute(0)],
  ])('keeps definitions of %s', async (kind, fields, run) => {
    const definition = { ...fields, name: 'some/name' };
    expect(await arc[kind].list()).toEqual([]);
    const { id } = await arc[kind].create(definition);
    expect(await arc[kind].list()).toMatchObject([{ ...definition, id }]);
    expect(await arc[kind].history(id, 5)).toEqual([]);
    await expect(arc[kind].create(definition)).rejects.toMatchObject({ status: 400 });

    const inactive = { ...definition, is_active: false };
    expect(await arc[kind].replace(id, inactive)).toMatchObject({ ...inactive, id });
    await expect(arc[kind].execute(id, run)).rejects.toMatchObject({ status: 400 });

    await arc[kind].delete(id);
    await arc[kind].delete(id);
    expect(await arc[kind].list()).toEqual([]);
    await expect(arc[kind].execute(id, run)).rejects.toMatchObject({ status: 404 });
  });

  it('expires rows older than retention and buffer together, but not in a dry run', async () => {
    const ages = [9, 8, 6, 1].map((days) => Date.now() - days * DAY);
    await store('aging', `${linesAt('a', ...ages)}\n${linesAt('b', ...ages)}`);
    const { id } = await arc.retention.create({ ...policy, name: 'a', measurement: 'a' });

    expect(await arc.retention.execute(id, { dryRun: true })).toMatchObject({ deleted_count: 2 });
    expect(await count('aging.a')).toBe(4);
    expect(await arc.retention.history(id, 5)).toEqual([]);

    const result = await arc.retention.execute(id, { dryRun: false });
    expect(Math.abs(Date.now() - 7 * DAY - result.cutoff_date)).toBeLessThan(5 * MINUTE);
    expect([await count('aging.a'), await count('aging.b')]).toEqual([2, 4]);
    expect(await arc.retention.history(id, 5)).toMatchObject([
      { status: 'completed', ...result, deleted_count: 2 },
    ]);
  });

  it('records each window of a continuous query, and appends again when one is repeated', async () => {
    const { id } = await arc.continuousQueries.create({ ...query, name: 'windows' });
    await expect(arc.continuousQueries.execute(id, minute(0))).rejects.toMatchObject({
      status: 500,
      detail: expect.stringMatching(/^Execution failed: .*No files found/),
    });
    await store('windows', linesAt('cpu', NOON, NOON + 1, NOON + MINUTE));

    expect(await arc.continuousQueries.execute(id, minute(0))).toBe(1);
    expect(await count('windows.cpu_1m')).toBeUndefined();
    expect(await arc.continuousQueries.execute(id, minute(0))).toBe(1);
    expect(await arc.continuousQueries.execute(id, minute(5))).toBe(0);
    await arc.flush();
    expect((await arc.query('SELECT n FROM windows.cpu_1m')).rows).toEqual([[2], [2]]);
    expect(await arc.continuousQueries.history(id, 10)).toMatchObject([
      { status: 'completed', start_time: minute(5).start, end_time: minute(5).end, records_written: 0 },
      { status: 'completed', start_time: NOON, records_written: 1 },
      { status: 'completed', start_time: NOON, records_written: 1 },
      { status: 'failed', start_time: NOON, error_message: expect.stringContaining('No files found') },
    ]);
  });

  it('loses the buffered output of a window in a crash, although its history says completed', async () => {
    await store('crash', linesAt('cpu', NOON));
    const sql = query.query.replace('windows.', 'crash.');
    const { id } = await arc.continuousQueries.create({
      ...query,
      name: 'crash',
      database: 'crash',
      query: sql,
    });
    await arc.continuousQueries.execute(id, minute(0));

    const killedAt = performance.now();
    await server.stop('SIGKILL');
    await expect(server.client().health()).rejects.toMatchObject({
      reason: 'ArcUnreachable',
      state: 'waiting',
    });
    await server.start();
    arc = server.client();

    expect((await arc.health()).uptimeSeconds * 1000).toBeLessThan(performance.now() - killedAt);
    await arc.flush();
    expect(await arc.continuousQueries.history(id, 5)).toMatchObject([{ status: 'completed' }]);
    expect([await count('crash.cpu'), await count('crash.cpu_1m')]).toEqual([1, undefined]);
  });
}
