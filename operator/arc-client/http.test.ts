import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { faults, FaultyServer, startFakeArc } from '../../test/support/fake-arc.ts';
import { messageOf } from '../base/errors.ts';
import { MINUTE } from '../base/time.ts';
import { ArcClient } from './index.ts';

async function running(starting) {
  const server = await starting;
  onTestFinished(() => server.stop());
  return server;
}

const failureOf = (call) =>
  call.then(
    () => expect.unreachable(),
    (error) => error,
  );

afterEach(() => vi.useRealTimers());

describe('a server that is not Arc', () => {
  it.each([
    [200, { status: 'ok', secret: 'private' }],
    [200, '<html>private</html>'],
    [403, { error: 'private' }],
    [500, { error: 'private' }],
  ])('gets no token and is not quoted when it answers %i %j', async (status, body) => {
    const server = await running(new FaultyServer(() => ({ status, body })).start());
    const error = await failureOf(new ArcClient({ url: server.url, token: 'hush' }).flush());

    expect(error).toMatchObject({ reason: 'NotArc', state: 'stalled', detail: undefined });
    expect(messageOf(error)).not.toContain('private');
    expect(server.calls).toMatchObject([{ method: 'GET', path: '/health' }]);
    expect(JSON.stringify(server.calls)).not.toContain('hush');
  });

  it.each([/health/, /query/])('is not reached through a redirect of %s', async (route) => {
    const [arc, elsewhere] = [await running(startFakeArc()), await running(startFakeArc())];
    void arc.inject(route, faults.refuse(307, { location: `${elsewhere.url}/health` }));

    await expect(arc.client().query('SELECT 1')).rejects.toThrow('redirects are not followed');
    expect(elsewhere.calls).toEqual([]);
  });
});

describe('the endpoint', () => {
  it.each([
    'arc:8000',
    'file:///data',
    'http://me:hush@127.0.0.1',
    'http://127.0.0.1/a?b',
    'http://127.0.0.1/#b',
  ])('cannot be %s', (url) => {
    expect(() => new ArcClient({ url, token: 't' })).toThrow(/^Arc's URL must be http or https/);
  });

  it('may end in a path', async () => {
    const arc = await running(startFakeArc());
    await failureOf(new ArcClient({ url: `${arc.url}/arc/`, token: 't' }).health());
    expect(arc.calls[0].path).toBe('/arc/health');
  });

  it('takes a token as an editor saves it, but not one of two lines', async () => {
    const arc = await running(startFakeArc());
    expect(await arc.client(`\uFEFF${arc.adminToken}\r\n`).verify()).toMatchObject({ name: 'admin' });
    expect(() => arc.client('one\ntwo')).toThrow('one line');
  });
});

describe('replies', () => {
  it('never bring the token into a message', async () => {
    const arc = await running(startFakeArc());
    void arc.inject(/query/, (_proceed, { headers }) => ({
      status: 400,
      body: { error: headers.authorization },
    }));
    await expect(arc.client().query('SELECT 1')).rejects.toThrow(/: Bearer \[token\]$/);
  });

  it('are refused unquoted when they have another shape', async () => {
    const arc = await running(startFakeArc());
    void arc.inject(/tokens/, () => ({ status: 200, body: { tokens: 'private' } }));
    const error = await failureOf(arc.client().tokens.list());
    expect(error.reason).toBe('NotArc');
    expect(messageOf(error)).not.toContain('private');
  });

  it('are bounded in size', async () => {
    const arc = await running(startFakeArc());
    void arc.inject(/query/, () => ({ status: 200, body: ' '.repeat(5 * 2 ** 20) }));
    await expect(arc.client().query('SELECT 1')).rejects.toMatchObject({ reason: 'ArcReplyTooLarge' });
  });

  it('keep large integers exact', async () => {
    const arc = await running(startFakeArc());
    const body = '{"success":true,"columns":["a","b"],"data":[[9007199254740993,0.1234567890123456]]}';
    void arc.inject(/query/, () => ({ status: 200, body }));
    expect((await arc.client().query('SELECT 1')).rows).toEqual([[9007199254740993n, 0.1234567890123456]]);
  });
});

describe('a failing Arc', () => {
  it.each([
    ['ArcUnreachable', faults.reset],
    ['ArcUnavailable', faults.refuse(503)],
    ['ArcUnavailable', () => ({ status: 502, body: '<html>Bad Gateway</html>' })],
    ['ArcFailed', faults.refuse(500)],
    ['ArcRateLimited', faults.refuse(429)],
  ])('is a wait: %s', async (reason, fault) => {
    const arc = await running(startFakeArc());
    void arc.inject(/query/, fault);
    await expect(arc.client().query('SELECT 1')).rejects.toMatchObject({ reason, state: 'waiting' });
  });

  it('is left alone after a timeout, and then tried by one caller at a time', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const arc = await running(startFakeArc());
    void arc.inject(/./, faults.hang);
    const impatient = new ArcClient({ url: arc.url, token: arc.adminToken, timeoutMs: 50 });
    await expect(impatient.health()).rejects.toMatchObject({ reason: 'ArcSlow', state: 'waiting' });
    arc.heal();
    await expect(arc.client().health()).rejects.toMatchObject({ reason: 'ArcSlow' });

    vi.advanceTimersByTime(MINUTE);
    const outcomes = await Promise.allSettled([arc.client().health(), arc.client().health()]);
    expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
    expect(await arc.client().verify()).toMatchObject({ name: 'admin' });
  });

  it('is left alone for as long as it asks, by the token that it limited', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const arc = await running(startFakeArc());
    void arc.inject(/flush/, faults.refuse(429, { 'retry-after': '120' }), 1);
    await failureOf(arc.client().flush());

    vi.advanceTimersByTime(MINUTE);
    await expect(arc.client().flush()).rejects.toMatchObject({ reason: 'ArcRateLimited' });
    expect(await arc.client('another').verify()).toBeUndefined();
    vi.advanceTimersByTime(MINUTE);
    await arc.client().flush();
    expect(arc.callsTo(/flush/)).toHaveLength(2);
  });

  it('is not blamed when the caller gives up', async () => {
    const arc = await running(startFakeArc());
    const caller = new AbortController();
    void arc.inject(/flush/, faults.hang, 1).then(() => caller.abort(new Error('shutting down')));
    const client = new ArcClient({ url: arc.url, token: arc.adminToken, signal: caller.signal });
    await expect(client.flush()).rejects.toThrow('shutting down');
    await arc.client().flush();
  });
});

describe('a beforeWrite that throws', () => {
  async function refusingClient() {
    const arc = await running(startFakeArc());
    const beforeWrite = () => {
      throw new Error('not the leader');
    };
    return { arc, client: new ArcClient({ url: arc.url, token: arc.adminToken, beforeWrite }) };
  }

  it.each([
    ['rows', (client) => client.write('db', 'cpu value=1')],
    ['a flush', (client) => client.flush()],
    ['a new token', (client) => client.tokens.create({ name: 'new', permissions: ['read'] })],
    ['a change to a token', (client) => client.tokens.update(1, { name: 'renamed' })],
    ['the deletion of a token', (client) => client.tokens.delete(1)],
    ['a changed policy', (client) => client.retention.replace(1, { name: 'policy' })],
    ['a retention run', (client) => client.retention.execute(1, { dryRun: false })],
    ['a continuous query run', (client) => client.continuousQueries.execute(1, { start: 0, end: MINUTE })],
  ])('stops %s from being sent', async (_name, write) => {
    const { arc, client } = await refusingClient();
    await expect(write(client)).rejects.toThrow('not the leader');
    expect(arc.calls).toMatchObject([{ method: 'GET', path: '/health' }]);
  });

  it('still allows reads, and queries although they are POSTs', async () => {
    const { client } = await refusingClient();
    expect(await client.tokens.list()).toHaveLength(1);
    expect((await client.query('SELECT 1')).rows).toEqual([[1]]);
  });
});
