import { once } from 'node:events';
import { connect as connectTls } from 'node:tls';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { issueCertificate } from '../../../operator/base/certificate.ts';
import { TLS_PATH } from '../../../operator/controllers/logs/receiver.ts';
import { LEVEL_CASES } from '../../../operator/services/log-reader/testdata/levels.ts';
import { describeIf, eventually, findProgram, run, scratch } from '../../support/index.ts';
import {
  EMPTY_LOG_ROW,
  containerRecord,
  openConnection,
  pipeline,
  QUICK_FLUSH,
  SITE,
  startReceiver,
  startSink,
} from './support.ts';

const HEADER = '<14>1 2025-03-04T05:06:08.000000Z worker-1 openshift - - -';
const syslog = (spec = {}) => pipeline({ source: 'Syslog', config: QUICK_FLUSH, ...spec });

describe('the syslog receiver', () => {
  let sink, receiver, sender;
  beforeAll(async () => {
    sink = await startSink();
    receiver = await startReceiver(syslog({ namespaces: { exclude: ['noisy-*'] } }), sink.outputs);
    sender = await openConnection(receiver.port('newline'));
  });
  afterAll(async () => {
    sender.destroy();
    await receiver.stop();
    sink[Symbol.dispose]();
    receiver.expectNoErrors();
  });

  /** The connection stays open and nothing follows, so each call proves that a last line is not held back. */
  async function rowOf(line: string | Buffer) {
    const before = sink.rows.length;
    sender.write(Buffer.concat([Buffer.from(line), Buffer.from('\n')]));
    await receiver.waitUntil(() => sink.rows.length > before);
    return sink.rows[before];
  }

  test("takes the pod, level and time from OpenShift's record", async () => {
    expect(await rowOf(`${HEADER} ${containerRecord('out of stock', { level: 'warn' })}`)).toEqual({
      ...EMPTY_LOG_ROW,
      sender_address: '127.0.0.1',
      table: 'logs',
      time: '2025-03-04T05:06:07.891Z',
      sequence: expect.any(Number),
      namespace: 'shop',
      pod_name: 'cart-1',
      container_name: 'app',
      node_name: 'worker-1',
      log_type: 'application',
      level: 'warn',
      message: 'out of stock',
    });
  });

  test('accepts the long APP-NAME and the nanoseconds that inputs.syslog refuses', async () => {
    const pod = 'p'.repeat(253);
    const header = `<14>1 2025-03-04T05:06:08.123456789Z worker-1 shop_${pod}_app 0b1c container -`;
    expect(await rowOf(`${header} ${containerRecord('hi', { pod })}`)).toMatchObject({
      pod_name: pod,
      message: 'hi',
    });
  });

  test.each([
    ['a stack trace', 'Exception: no\n\tat a.b(C.java:1)\n<init> failed\n'],
    ['non-ASCII text', 'Größe 寿司 🍣'],
    ['quotes and variables', `"a" 'b' \\ \${HOME} $$ @{operator:arc_token}`],
    ['1 MiB', 'x'.repeat(1024 * 1024)],
    ['nothing', ''],
  ])('keeps a message of %s', async (_, message) => {
    expect((await rowOf(`${HEADER} ${containerRecord(message)}`)).message).toBe(message);
  });

  test('keeps only the line when Logging 5 has turned it into an object', async () => {
    const line = { level: 'error', msg: 'Größe', tries: 3 };
    expect(await rowOf(`${HEADER} ${containerRecord(line)}`)).toMatchObject({
      pod_name: 'cart-1',
      level: 'error',
      message: JSON.stringify(line),
    });
  });

  test('finds the pod of a line that is full of brackets', async () => {
    const message = JSON.stringify(Array.from({ length: 6000 }, () => ({ 'a\\': ['"'] })));
    const row = await rowOf(`${HEADER} ${containerRecord(message)}`);
    expect(row.pod_name).toBe('cart-1');
    expect(row.message).toBe(message);
  });

  test('keeps journal and audit records, which have no pod', async () => {
    const journal = JSON.stringify({ log_type: 'infrastructure', level: 'err', message: 'unit failed' });
    const audit = JSON.stringify({ log_type: 'audit', level: 'Metadata', verb: 'delete' });
    const podless = { namespace: '', pod_name: '', node_name: 'worker-1', time: '2025-03-04T05:06:08.000Z' };
    expect(await rowOf(`${HEADER} ${journal}`)).toMatchObject({
      ...podless,
      level: 'error',
      message: 'unit failed',
    });
    expect(await rowOf(`${HEADER} ${audit}`)).toMatchObject({
      ...podless,
      log_type: 'audit',
      message: audit,
    });
  });

  test.each([
    [
      '<11>1 - host app 7 id [a b="c\\] d"][e] \uFEFFtext',
      { level: 'error', structured_data: '[a b="c\\] d"][e]', procid: '7', msgid: 'id', message: 'text' },
    ],
    [
      '<165>1 2025-01-02T03:04:05+02:00 - - - - -',
      { time: '2025-01-02T01:04:05.000Z', facility: 'local4', message: '' },
    ],
    [
      '<12>Feb  3 04:05:06 host cron[9]: ran',
      { level: 'warn', node_name: 'host', appname: 'cron', procid: '9', message: 'ran' },
    ],
    ['<12>Feb  3 04:05:06 cron: no host', { node_name: '', appname: 'cron', message: 'no host' }],
    ['<12>2025-01-02T03:04:05Z host no tag\r', { time: '2025-01-02T03:04:05.000Z', message: 'no tag' }],
    [`${HEADER} {"message":"mine","user":1}`, { message: '{"message":"mine","user":1}' }],
    [`${HEADER} {"kubernetes":`, { message: '{"kubernetes":' }],
    [
      `${HEADER} {"kubernetes":{"pod_name":1},"level":[],"log_type":{},"message":2}`,
      { pod_name: '', level: 'unknown' },
    ],
    ['<999>ERROR not syslog', { message: '<999>ERROR not syslog', log_type: 'syslog' }],
    ['<>', { message: '<>' }],
  ])('reads %j', async (line, columns) => {
    expect(await rowOf(line)).toMatchObject(columns);
  });

  test("detects levels by the log reader's rules", async () => {
    const before = sink.rows.length;
    sender.write(LEVEL_CASES.map(([line]) => `${HEADER} ${containerRecord(line)}\n`).join(''));
    await receiver.waitUntil(() => sink.rows.length === before + LEVEL_CASES.length);
    const rows = sink.rows.slice(before).sort((a, b) => a.sequence - b.sequence);
    expect(rows.map(({ message, level }) => [message, level])).toEqual(LEVEL_CASES);
  });

  const LINK_DOWN = '%LINK-3-UPDOWN: Interface Gi0/2, changed state to down';
  const DENY = '%ASA-4-106023: Deny tcp src outside';

  test.each([
    [
      '<28>Jun 10 09:15:10.482 gate-3 doorctl[61]: door held open',
      '10.482',
      'gate-3',
      'doorctl',
      'door held open',
    ],
    ['<30>Jun 10 09:15:11.007312 gate-4 doorctl: door closed', '11.007', 'gate-4', 'doorctl', 'door closed'],
    [`<187>412: dock-router: Jun 10 09:15:10.482: ${LINK_DOWN}`, '10.482', 'dock-router', '', LINK_DOWN],
    [
      `<187>412: dock-router: 000123: .Jun 10 2025 09:15:10 UTC: ${LINK_DOWN}`,
      '10.000',
      'dock-router',
      '',
      LINK_DOWN,
    ],
    [`<187>412: *Jun 10 09:15:10.482: ${LINK_DOWN}`, '10.482', '', '', LINK_DOWN],
    [`<187>: 2025 Jun 10 09:15:10 UTC: ${LINK_DOWN}`, '10.000', '', '', LINK_DOWN],
    [`<164>Jun 10 2025 09:15:11 yard-fw : ${DENY}`, '11.000', 'yard-fw', '', DENY],
    [`<164>Jun 10 2025 09:15:11 yard-fw ${DENY}`, '11.000', 'yard-fw', '', DENY],
    [`<164>2025-06-10T09:15:11Z: ${DENY}`, '11.000', '', '', DENY],
  ])("reads a device's header in %j", async (line, second, node_name, appname, message) => {
    const time = expect.stringContaining(`-06-10T09:15:${second}Z`);
    expect(await rowOf(line)).toMatchObject({
      time,
      node_name,
      appname,
      message,
      sender_address: '127.0.0.1',
    });
  });

  test('releases messages that end in NUL', async () => {
    const before = sink.rows.length;
    sender.write('<11>billing failed\0<14>billing: retried\0<14>done\0');
    await sink.row({ message: 'done' });
    expect(sink.rows.slice(before)).toMatchObject([
      { level: 'error', message: 'billing failed' },
      { level: 'info', message: 'billing: retried' },
      { level: 'info', message: 'done' },
    ]);
  });

  test('truncates a message over 2 MiB, and reads on', async () => {
    const { message } = await rowOf('x'.repeat(2 * 2 ** 20 + 7));
    expect(message.slice(2 * 2 ** 20 - 1)).toBe('x [truncated 7 bytes]');
    expect((await rowOf('next')).message).toBe('next');
  });

  test('survives JSON that nests a million levels deep', async () => {
    const message = `{"a":${'['.repeat(1_000_000)}`;
    expect((await rowOf(`${HEADER} ${message}`)).message).toBe(message);
  });

  test.each(['1970-01-01T00:00:09Z', '2199-01-01T00:00:00Z', '9999-01-01T00:00:00Z', 'soon'])(
    'dates a message from %s by its arrival',
    async (time) => {
      const before = Date.now();
      const row = await rowOf(`<14>1 ${time} host app - - - clock`);
      expect(Date.parse(row.time)).toBeGreaterThanOrEqual(before);
      expect(Date.parse(row.time)).toBeLessThanOrEqual(Date.now());
    },
  );

  test('drops excluded namespaces and its own lines', async () => {
    const own = containerRecord('own', { namespace: SITE.namespace, pod: 'cluster-log-receiver-5d9c-x' });
    const dropped = [containerRecord('noise', { namespace: 'noisy-1' }), own.replace('"app"', '"telegraf"')];
    const row = await rowOf(
      [...dropped, containerRecord('kept')].map((line) => `${HEADER} ${line}`).join('\n'),
    );
    expect(row.message).toBe('kept');
  });

  test('logs no error for a readiness probe', async () => {
    using ownSink = await startSink();
    await using probed = await startReceiver(syslog(), ownSink.outputs, { wait: false });
    using probe = await eventually(() => openConnection(probed.probePort));
    await once(probe.end().resume(), 'close');
    // Once a later line has been delivered, whatever the probe caused has been logged.
    using later = await eventually(() => openConnection(probed.port('newline')));
    later.write(`${HEADER} after the probe\n`);
    await ownSink.row({ message: 'after the probe' });
    expect(probed.output()).not.toMatch(/ [EW]! \[(in|out)puts/);
  });

  describeIf(
    process.platform === 'linux' && findProgram('logger'),
    "util-linux's logger is not on PATH",
    'from logger',
    () => {
      test.each([
        ['newline', '--tcp --rfc5424'],
        ['newline', '--tcp --rfc3164'],
        ['counted-5424', '--tcp --rfc5424 --octet-count'],
        ['counted-3164', '--tcp --rfc3164 --octet-count'],
        ['udp', '--udp --rfc5424'],
        ['udp', '--udp --rfc3164'],
      ])('on the port %s with %s', async (port, options) => {
        const message = `größe ${options}${port === 'newline' ? '' : '\nsecond line'}`;
        const target = ['--server=127.0.0.1', `--port=${receiver.port(port)}`, ...options.split(' ')];
        await run('logger', [...target, '--tag=backup', '--id=42', '--priority=local3.err', message], {
          env: { TZ: 'UTC' },
        });
        const row = await sink.row({ message });
        expect(row).toMatchObject({
          appname: 'backup',
          procid: '42',
          facility: 'local3',
          level: 'error',
          sender_address: '127.0.0.1',
        });
        expect(Math.abs(Date.parse(row.time) - Date.now())).toBeLessThan(10 * 60_000);
      });
    },
  );

  test('releases an octet-counted message immediately, with its structured data', async () => {
    using counted = await openConnection(receiver.port('counted-5424'));
    const frame = `<14>1 - host app - - [a@1 b="c\\"d"][e] ${'y'.repeat(65_536)}`;
    counted.write(`${frame.length} ${frame}`);
    expect(await sink.row({ message: 'y'.repeat(65_536) })).toMatchObject({
      structured_data: '[a@1 b="c\\"d"][e]',
      sender_address: '127.0.0.1',
    });
  });
});

test('infrastructure includes kubeflow, whose records OpenShift marks as application', async () => {
  using sink = await startSink();
  await using receiver = await startReceiver(syslog({ logTypes: ['infrastructure'] }), sink.outputs);
  using sender = await openConnection(receiver.port('newline'));
  for (const namespace of ['shop', 'kubeflow']) {
    sender.write(`${HEADER} ${containerRecord(namespace, { namespace })}\n`);
  }
  sender.write('end\n');
  await sink.row({ message: 'end' });
  expect(sink.rows.map(({ message }) => message)).toEqual(['kubeflow', 'end']);
});

test('a restart loses nothing that the receiver had read, with senders still connected', async () => {
  using sink = await startSink();
  // Nothing is flushed before the stop. The script says when the last line of each sender has been read.
  const config = `[agent]
    flush_interval = "1h"
  [[processors.starlark]]
    namepass = ["logs"]
    source = '''
load("logging.star", "log")
def apply(metric):
  if metric.fields["message"].endswith(" 199"):
    log.info("read " + metric.fields["message"])
  return metric
'''`;
  await using receiver = await startReceiver(syslog({ config }), sink.outputs);
  using senders = new DisposableStack();
  for (let sender = 0; sender < 20; sender++) {
    const isCounted = sender % 2 === 1;
    const socket = senders.use(await openConnection(receiver.port(isCounted ? 'counted-5424' : 'newline')));
    for (let line = 0; line < 200; line++) {
      const frame = `${HEADER} ${sender} ${line}`;
      socket.write(isCounted ? `${frame.length} ${frame}` : `${frame}\n`);
    }
  }
  await receiver.waitUntil(() => receiver.output().match(/ read \d+ 199/g)?.length === 20);
  expect(sink.rows).toEqual([]);
  await receiver.stop();
  expect(receiver.exit).toBe(0);
  expect(new Set(sink.rows.map(({ message }) => message)).size).toBe(4000);
});

test.each([
  ['newline', (text) => `${text}\n`],
  ['counted-5424', (text) => `${text.length} ${text}`],
])('a stop in the middle of a flood on the port %s leaves no gap', async (port, frame) => {
  using sink = await startSink();
  await using receiver = await startReceiver(syslog(), sink.outputs);
  using sender = await openConnection(receiver.port(port));
  sender.write(Array.from({ length: 40_000 }, (_, line) => frame(`${HEADER} ${line} end`)).join(''));
  await receiver.waitUntil(() => sink.rows.length > 0);
  await receiver.stop();
  expect(receiver.exit).toBe(0);
  // The closing of the connection can cut the very last line short.
  const whole = sink.rows.slice(0, -1).map(({ message }) => message);
  expect(whole).toEqual(whole.map((_, line) => `${line} end`));
});

test('with TLS, a sender that trusts the CA is received in either framing', async () => {
  const request = { hosts: ['localhost'], now: Date.now(), lifetimeMs: 3_600_000 };
  const { cert: certificate, key } = await issueCertificate(request);
  const moved = { [TLS_PATH]: scratch({ 'tls.crt': certificate, 'tls.key': key }) };
  using sink = await startSink();
  await using receiver = await startReceiver(
    syslog({ receiver: { tls: { secretName: 'tls' } } }),
    sink.outputs,
    {
      moved,
    },
  );
  const frames = { newline: `${HEADER} one\n`, 'counted-5424': `${HEADER.length + 4} ${HEADER} two` };
  for (const [name, frame] of Object.entries(frames)) {
    connectTls({
      host: '127.0.0.1',
      servername: 'localhost',
      port: receiver.port(name),
      ca: certificate,
    }).end(frame);
  }
  await sink.row({ message: 'one' });
  await sink.row({ message: 'two' });
});
