import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ArcClient } from '../../../operator/arc-client/index.ts';
import { outputClass } from '../../../operator/controllers/logs/output.ts';
import { describeIf, eventually, findProgram, run, scratch, startProgram } from '../../support/index.ts';
import { describeWithRealArc, startRealArc } from '../../support/real-arc.ts';
import { containerRecord, openConnection, pipeline, startReceiver, startSink } from './support.ts';

const LINES = 100_000;
const TIMEOUT_MS = 400_000;
const LONG_POD = `checkout-${'x'.repeat(240)}`;
const rsyslogd = findProgram('rsyslogd');

/** What each line should become. Most are ordinary, at about 400 bytes on the wire. */
function expectedRow(index: number) {
  const row = (text: string, pod_name = 'cart-1') => ({ pod_name, message: `${index} ${text}` });
  if (index % 1000 === 0) return row('z'.repeat(65_536));
  if (index % 10 === 1) return row('Exception: no\n\tat a.b(C.java:1)\n<init> failed');
  if (index % 10 === 2) return row('Größe 寿司 🍣');
  if (index % 10 === 3) return row('a long pod name', LONG_POD);
  if (index % 10 === 4) return row('{ is not JSON', '');
  return row('GET /cart 200 '.repeat(10).trim());
}

function writeBurst() {
  const lines = Array.from({ length: LINES }, (_, index) => {
    const { pod_name: pod, message } = expectedRow(index);
    return `${pod ? containerRecord(message, { pod }) : message}\n`;
  });
  return join(scratch({ burst: lines.join('') }), 'burst');
}

function expectWholeBurst(rows) {
  expect(rows).toHaveLength(LINES);
  const byIndex = new Map(rows.map((row) => [Number.parseInt(row.message), row]));
  const wrong = Array.from({ length: LINES }, (_, index) => index).filter((index) => {
    const { pod_name, message } = expectedRow(index);
    return byIndex.get(index)?.message !== message || byIndex.get(index).pod_name !== pod_name;
  });
  expect(wrong.slice(0, 10)).toEqual([]);
}

describeIf(rsyslogd, 'rsyslogd is not on PATH', 'a burst from rsyslog', () => {
  test('arrives whole at an output that takes 250 ms a request', { timeout: TIMEOUT_MS }, async () => {
    using sink = await startSink({ delayMs: 250 });
    await using receiver = await startReceiver(pipeline(), sink.outputs);
    const work = scratch();
    const config = `
      global(workDirectory="${work}" maxMessageSize="128k")
      main_queue(queue.size="${2 * LINES}")
      module(load="imfile")
      input(type="imfile" file="${writeBurst()}" tag="burst")
      if $inputname == "imfile" then action(type="omfwd" protocol="tcp" target="127.0.0.1"
        port="${receiver.port('newline')}" template="RSYSLOG_SyslogProtocol23Format")`;
    const options = ['-n', '-i', join(work, 'pid'), '-f', join(scratch({ config }), 'config')];
    const sender = startProgram(rsyslogd, options);
    try {
      await sender.waitUntil(() => sink.rows.length >= LINES, TIMEOUT_MS);
    } finally {
      await sender.stop();
    }
    expectWholeBurst(sink.rows);
    receiver.expectNoErrors();
  });
});

describeWithRealArc('the receiver in front of Arc', () => {
  async function start(stack: AsyncDisposableStack) {
    const arc = stack.adopt(await startRealArc(), (started) => started.stop());
    const token = await arc.client().tokens.create({ name: 'logs', permissions: ['write'] });
    const outputs = outputClass(pipeline(), { url: arc.url, database: 'telemetry', token });
    const receiver = stack.use(await startReceiver(pipeline(), outputs));
    const reader = new ArcClient({
      url: arc.url,
      token: arc.adminToken,
      maxReplyBytes: 2 ** 27,
      timeoutMs: TIMEOUT_MS,
    });
    const query = async (sql) => (await reader.query(sql, { database: 'telemetry' })).rows;
    const hasRows = async (count) => (await query('SELECT count(*) FROM logs'))[0]?.[0] >= count;
    return { receiver, query, stored: (count) => eventually(() => hasRows(count), TIMEOUT_MS) };
  }

  test('stores a burst from logger whole', { timeout: TIMEOUT_MS }, async ({ skip }) => {
    skip(process.platform !== 'linux' || !findProgram('logger'), "util-linux's logger is not on PATH");
    await using stack = new AsyncDisposableStack();
    const { receiver, query, stored } = await start(stack);
    const target = ['--tcp', '--server=127.0.0.1', `--port=${receiver.port('newline')}`];
    expect(await run('logger', [...target, '--size=131072', `--file=${writeBurst()}`])).toMatchObject({
      status: 0,
    });
    await stored(LINES);
    const rows = await query('SELECT pod_name, message FROM logs');
    expectWholeBurst(rows.map(([pod_name, message]) => ({ pod_name, message })));
    receiver.expectNoErrors();
  });

  test('keeps the table readable after binary junk and a wrong clock', async () => {
    await using stack = new AsyncDisposableStack();
    const { receiver, query, stored } = await start(stack);
    using sender = await openConnection(receiver.port('newline'));
    sender.write('<14>1 1970-01-01T00:00:09Z h a - - - 1 dead clock\n');
    sender.write(Buffer.from('<14>1 - h\xff a - - - 2 junk \xff\xc3\x00.\n', 'latin1'));
    sender.write('<14>1 2025-01-02T03:04:05.678Z h a - - - 3 neighbour\n');
    await stored(3);
    const rows = await query(
      "SELECT year(time), namespace, message FROM logs WHERE message ILIKE '% %' ORDER BY 3",
    );
    const year = new Date().getUTCFullYear();
    expect(rows).toEqual([
      [year, '', '1 dead clock'],
      [year, '', expect.stringContaining('2 junk')],
      [2025, '', '3 neighbour'],
    ]);
  });
});
