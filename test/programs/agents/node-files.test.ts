import { appendFileSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { planNodeFiles, POD_LOGS_PATH, STATE_PATH } from '../../../operator/controllers/logs/node-files.ts';
import { scratch } from '../../support/index.ts';
import { EMPTY_LOG_ROW, pipeline, SITE, startAgent, startSink } from './support.ts';

const TIME = '2025-03-04T07:06:07.891234567+02:00';
const QUICK = '[agent]\n  interval = "200ms"\n  flush_interval = "100ms"\n';

/** A node's two directories, with log files written as a container runtime writes them. */
function makeNode() {
  const moved = { [POD_LOGS_PATH]: scratch(), [STATE_PATH]: scratch() };
  return {
    write(container: string, ...lines: string[]) {
      const [namespace, pod, name] = container.split('/');
      const file = join(moved[POD_LOGS_PATH], `${namespace}_${pod}_0b1c-2d`, name, '0.log');
      mkdirSync(dirname(file), { recursive: true });
      appendFileSync(file, lines.map((line) => `${TIME} ${line}\n`).join(''));
      return file;
    },
    start: (sink, spec = {}) =>
      startAgent(planNodeFiles(pipeline({ config: QUICK, ...spec }), SITE), sink.outputs, { moved }),
  };
}

const messages = (sink) => sink.rows.map(({ message }) => message);

test('a line becomes a row with its pod, level and own time, however long it is', async () => {
  const node = makeNode();
  const pieces = ['a ', 'ä', ' c', 'd', 'e'].map((text) => text.repeat(8192));
  node.write('shop/cart-1/app', 'stderr F ERROR Größe 🍣', 'stdout F \tat a.b(C.java:1)', 'stdout F ');
  node.write('shop/cart-1/app', ...pieces.map((piece) => `stdout P ${piece}`), 'stdout F end');
  node.write('shop/cart-1/app', 'stdout P cut', 'stderr F between', 'stdout F short');
  using sink = await startSink();
  await using agent = await node.start(sink);
  await sink.row({ message: 'short' });
  expect(sink.rows[0]).toEqual({
    ...EMPTY_LOG_ROW,
    table: 'logs',
    time: '2025-03-04T05:06:07.891Z',
    namespace: 'shop',
    pod_name: 'cart-1',
    container_name: 'app',
    node_name: 'node-1',
    log_type: 'application',
    stream: 'stderr',
    level: 'error',
    message: 'ERROR Größe 🍣',
  });
  expect(messages(sink).slice(1)).toEqual([
    '\tat a.b(C.java:1)',
    '',
    `${pieces.join('')}end`,
    'cut',
    'between',
    'short',
  ]);
  agent.expectNoErrors();
});

test('the level is read from the usual formats, and never from prose', async () => {
  const levels = {
    '{"level":"WARNING","msg":"error"}': 'warn',
    '{"level":50,"msg":"x"}': 'error',
    '{"severity":"fatal"}': 'critical',
    '{"msg":"ERROR"}': 'unknown',
    'time="2025-01-01T00:00:00Z" level=debug msg=x': 'debug',
    'E0304 05:06:07.000001 1 main.go:1] no': 'error',
    '2025-03-04T05:06:07Z W! [agent] slow': 'warn',
    '2025/03/04 05:06:07 [error] 7#7: refused': 'error',
    '2025-03-04 05:06:07.000  INFO 1 --- [main] no ERROR here': 'info',
    'panic: runtime error': 'critical',
    'finished with no error': 'unknown',
    'GET /error 200': 'unknown',
  };
  const node = makeNode();
  node.write('shop/cart-1/app', ...Object.keys(levels).map((line) => `stdout F ${line}`));
  using sink = await startSink();
  await using agent = await node.start(sink);
  await agent.waitUntil(() => sink.rows.length === Object.keys(levels).length);
  expect(Object.fromEntries(sink.rows.map(({ message, level }) => [message, level]))).toEqual(levels);
});

test('after a restart, even with other filters, each line has arrived exactly once', async () => {
  const node = makeNode();
  const lines = Array.from({ length: 3000 }, (_, line) => `line ${line}`);
  const write = (some) => node.write('shop/cart-1/app', ...some.map((line) => `stdout F ${line}`));
  using sink = await startSink();
  write(lines.slice(0, 2000));
  await using first = await node.start(sink);
  await sink.row({ message: lines[1999] });
  await first.stop();

  write(lines.slice(2000));
  await using second = await node.start(sink, { namespaces: { exclude: ['other'] } });
  await sink.row({ message: lines.at(-1) });
  expect(messages(sink)).toEqual(lines);
  second.expectNoErrors();
});

test('new pods, rotation and deleted pods are followed without an error', async () => {
  const node = makeNode();
  using sink = await startSink();
  await using agent = await node.start(sink);
  const [rotated, deleted] = ['cart-1', 'job-1'].map((pod) =>
    node.write(`shop/${pod}/app`, `stdout F ${pod}`),
  );
  await sink.row({ message: 'cart-1' });
  await sink.row({ message: 'job-1' });
  rmSync(dirname(dirname(deleted)), { recursive: true });
  renameSync(rotated, `${rotated}.20250304-050607`);
  node.write('shop/cart-1/app', 'stdout F after rotation');
  await sink.row({ message: 'after rotation' });
  await agent.stop();
  agent.expectNoErrors();
});

test("Arc's log lines about its flushes and its volume are not stored, unless they report an error", async () => {
  const note = (level, table) =>
    JSON.stringify({ level, buffer_key: `default/${table}`, message: 'written' });
  const lines = [
    note('info', 'logs'),
    note('info', 'cpu'),
    JSON.stringify({ level: 'info', message: 'Volume usage' }),
    note('error', 'logs'),
    JSON.stringify({ level: 'info', message: 'Starting' }),
  ];
  const node = makeNode();
  node.write('observability/main-arc-0/arc', ...lines.map((line) => `stdout F ${line}`));
  using sink = await startSink();
  await using agent = await node.start(sink);
  await sink.row({ message: lines.at(-1) });
  expect(messages(sink)).toEqual(lines.slice(3));
  agent.expectNoErrors();
});

test.each([
  [{}, ['default', 'kube-system', 'shop', 'shop-test', SITE.namespace]],
  [{ logTypes: ['application'] }, ['shop', 'shop-test', SITE.namespace]],
  [{ namespaces: { include: ['shop*'], exclude: ['*-test'] } }, ['shop']],
  [{ logTypes: ['application'], namespaces: { include: ['default'] } }, ['default']],
])('%j keeps the logs of %j, and never its own', async (spec, kept) => {
  const node = makeNode();
  for (const namespace of ['default', 'kube-system', 'shop', 'shop-test', SITE.namespace]) {
    node.write(`${namespace}/a-test/telegraf`, `stdout F ${namespace}`);
  }
  node.write(`${SITE.namespace}/cluster-log-files-x7k2p/telegraf`, 'stderr F E! own complaint');
  // Says when a line has been read, before the filter sees it.
  const readMarker = `[[processors.starlark]]
    order = -1
    namepass = ["container_line"]
    source = '''
load("logging.star", "log")
def apply(metric):
  log.info("read a line")
  return metric
'''`;
  using sink = await startSink();
  await using agent = await node.start(sink, { ...spec, config: QUICK + readMarker });
  await agent.waitUntil(() => agent.output().match(/read a line/g)?.length === 6);
  await agent.stop();
  expect(messages(sink).sort()).toEqual(kept.sort());
});
