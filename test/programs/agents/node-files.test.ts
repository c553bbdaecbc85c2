// The log reader, on the Secret of a real plan, with real Arc and real Telegraf.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { compact } from '../../../hack/arc/compaction.ts';
import { numberedLines, SimulatedNode } from '../../../hack/bench/logs/node.ts';
import { planNodeFiles } from '../../../operator/controllers/logs/node-files.ts';
import { outputClass } from '../../../operator/controllers/logs/output.ts';
import { RELAY_PORT } from '../../../operator/services/log-reader/relay.ts';
import { SETTINGS_FILE } from '../../../operator/services/log-reader/settings.ts';
import { SECRETS_PATH } from '../../../operator/telegraf/names.ts';
import { composeAgentConfig } from '../../../operator/workloads/agent/config.ts';
import { bundle, eventually, freePort, scratch, startTelegraf } from '../../support/index.ts';
import { describeWithRealArc, startCompactingArc, type RealArc } from '../../support/real-arc.ts';
import { EMPTY_LOG_ROW, openConnection, OPERATOR_IMAGE, pipeline, SITE, startReceiver } from './support.ts';

const TIME = '2025-03-04T07:06:07.891234567+02:00';
const REDACT = `[[processors.regex]]
  [[processors.regex.fields]]
    key = "message"
    pattern = 'password=\\S+'
    replacement = "password=***"
[[processors.filter]]
  [[processors.filter.rule]]
    tags = { level = ["debug"] }
    action = "drop"`;

describeWithRealArc('the log reader', () => {
  let arc: RealArc;
  beforeAll(async () => void (arc = await startCompactingArc()));
  afterAll(() => arc.stop('SIGKILL'));

  async function makeNode(database: string, spec = {}, flushMs = 200) {
    const node = new SimulatedNode(scratch(), bundle());
    const access = { url: arc.url, database, token: arc.adminToken };
    const resource = pipeline(spec);
    const plan = planNodeFiles(resource, SITE, {
      operatorImage: OPERATOR_IMAGE,
      arc: { ...access, flushMs },
    });
    const { data } = composeAgentConfig(plan, outputClass(resource, access), () => []);
    const port = await freePort();
    const files = Object.entries(data).map(([name, text]) => [
      name,
      text.replace(`:${RELAY_PORT}"`, `:${port}"`),
    ]);
    node.mount(Object.fromEntries(files));
    async function query(sql: string) {
      const { columns, rows } = await arc.client().query(sql, { database });
      return rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]])));
    }
    const messages = async () =>
      (await query('SELECT message FROM logs ORDER BY time, sequence')).map(({ message }) => message);
    return Object.assign(node, {
      access,
      query,
      messages,
      hasStored: (expected: string[]) => eventually(async () => expect(await messages()).toEqual(expected)),
      startRelay: () => startTelegraf(Object.fromEntries(files), { paths: [SECRETS_PATH] }),
      async metrics() {
        const [, metricsPort] = /"port":(\d+)/.exec(node.reader.output());
        return (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text();
      },
    });
  }

  const typesOf = async (node) =>
    Object.fromEntries(
      (await node.query('DESCRIBE SELECT * FROM logs')).map((each) => [each.column_name, each.column_type]),
    );

  test("stores a line with its pod, level and own time, in the receiver's columns and types", async () => {
    await using node = await makeNode('columns');
    node.container('shop/cart-1/app').append(`${TIME} stderr F ERROR Größe 🍣\t\n`);
    await node.start();
    await node.hasStored(['ERROR Größe 🍣\t']);
    expect(await node.query('SELECT * REPLACE (epoch_us(time) AS time) FROM logs')).toEqual([
      {
        ...EMPTY_LOG_ROW,
        time: Date.parse('2025-03-04T05:06:07.891Z') * 1000 + 234,
        sequence: 0,
        namespace: 'shop',
        pod_name: 'cart-1',
        container_name: 'app',
        node_name: 'node-1',
        log_type: 'application',
        stream: 'stderr',
        level: 'error',
        message: 'ERROR Größe 🍣\t',
      },
    ]);
    expect(await node.metrics()).toContain('\ntelegraf_arc_log_rows_total 1\n');

    for (const [database, config] of [['plain'], ['configured', REDACT]]) {
      const other = await makeNode(database);
      const syslog = pipeline({ source: 'Syslog', config });
      await using receiver = await startReceiver(syslog, outputClass(syslog, other.access));
      using sender = await openConnection(receiver.port('newline'));
      sender.write('<11>down\n');
      await other.hasStored(['down']);
      expect(await typesOf(other)).toEqual(await typesOf(node));
    }
  });

  test('keeps the order of equal times, and equal lines, through rotation and compaction', async () => {
    await using node = await makeNode('ordered');
    const app = node.container('shop/cart-1/app');
    const lines = [];
    await node.start();
    for (let file = 0; file < 3; file++) {
      const some = [...numberedLines(file * 100, 100), 'same', 'same'];
      app.append(some.map((line) => `${TIME} stdout F ${line}\n`).join(''));
      app.rotate();
      lines.push(...some);
      await node.hasStored(lines);
    }
    await compact(arc, 'hourly');
    expect(await node.messages()).toEqual(lines);
  });

  test('repeats nothing after a clean restart, even with other filters', async () => {
    await using node = await makeNode('restarted');
    const app = node.container('shop/cart-1/app');
    const lines = numberedLines(0, 3000);
    app.print(lines.slice(0, 2000));
    await node.start();
    await node.hasStored(lines.slice(0, 2000));
    await node.reader.stop();
    expect(node.reader.exit).toBe(0);

    app.rotate();
    app.print(lines.slice(2000));
    const other = await makeNode('restarted', { namespaces: { exclude: ['other'] } });
    node.mount({ [SETTINGS_FILE]: readFileSync(join(other.secret, SETTINGS_FILE), 'utf8') });
    await node.start();
    await node.hasStored(lines);
    expect(node.reader.output()).not.toMatch(/"level":"(warn|error)"/);
  });

  test("continues where the released Telegraf's inputs.tail stopped", async () => {
    await using node = await makeNode('upgraded');
    const app = node.container('shop/cart-1/app');
    app.print(['read by Telegraf']);
    await using telegraf = await startTelegraf(`[agent]
        flush_interval = "100ms"
        statefile = "${node.state}/offsets.json"
      [[inputs.tail]]
        files = ["${node.logs}/*/*/*.log"]
        initial_read_offset = "saved-or-beginning"
        data_format = "value"
        data_type = "string"
      [[outputs.file]]`);
    await telegraf.prints('read by Telegraf');
    await telegraf.stop();
    app.print(['during the upgrade']);
    await node.start();
    await node.hasStored(['during the upgrade']);
  });

  test("stores short-lived pods and whole stack traces, and neither its own nor Arc's routine lines", async () => {
    await using node = await makeNode('selected', { multiline: true, namespaces: { exclude: ['ci-*'] } });
    await node.start();
    const note = (level) => JSON.stringify({ level, buffer_key: 'default/logs', message: 'written' });
    node.container('ci-7/build-1/app').print(['excluded']);
    node.container(`${SITE.namespace}/cluster-log-files-x7k2p/log-reader`).print(['own']);
    node.container('observability/main-arc-0/arc').print([note('info'), note('error')]);
    const job = node.container('shop/job-1/app');
    job.print(['Error: no', '    at main (a.js:1:1)']);
    await eventually(async () => /^telegraf_arc_log_open_files 4$/m.test(await node.metrics()));
    job.deletePod();
    await eventually(async () =>
      expect((await node.messages()).sort()).toEqual(['Error: no\n    at main (a.js:1:1)', note('error')]),
    );
    await eventually(async () => /^telegraf_arc_log_open_files 3$/m.test(await node.metrics()));
  });

  test('waits out a refused token, and reports what was deleted while it was stopped', async () => {
    await using node = await makeNode('refused');
    const [app, job] = [node.container('shop/cart-1/app'), node.container('shop/job-1/app')];
    app.print(['kept']);
    job.print(['gone']);
    writeFileSync(join(node.secret, 'arc_token'), 'pending');
    await node.start();
    await node.reader.waitUntil(() => node.reader.output().includes('401'));
    await node.reader.stop();
    job.deletePod();
    await node.start();
    await node.reader.waitUntil(() => node.reader.output().includes('401'));
    writeFileSync(join(node.secret, 'arc_token'), arc.adminToken);
    await node.hasStored(['kept', expect.stringContaining('Lost 45 bytes of shop_job-1_')]);
    expect(await node.metrics()).toContain('\ntelegraf_arc_log_lost_bytes_total 45\n');
  });

  test('resends what Arc failed to flush', async () => {
    await using node = await makeNode('failing');
    // A file in place of the database's directory makes every flush fail, also for root.
    const blocker = join(arc.storage, 'failing');
    mkdirSync(arc.storage, { recursive: true });
    writeFileSync(blocker, '');
    node.container('shop/cart-1/app').print(['kept']);
    await node.start();
    await node.reader.waitUntil(() => node.reader.output().includes('FlushFailed'));
    rmSync(blocker);
    await node.hasStored(['kept']);
  });

  test("keeps up while another table's flushes fail, and does not rewind for each failure", async () => {
    await using node = await makeNode('neighbour', {}, 1000);
    const app = node.container('shop/cart-1/app');
    mkdirSync(arc.storage, { recursive: true });
    writeFileSync(join(arc.storage, 'broken'), '');
    const lines = [];
    const counter = async (name) =>
      Number(new RegExp(`^telegraf_arc_log_${name}_total (\\d+)`, 'm').exec(await node.metrics())[1]);
    const headers = { authorization: `Bearer ${arc.adminToken}`, 'x-arc-database': 'broken' };
    await node.start();
    await eventually(async () => {
      await fetch(`${arc.url}/api/v1/write/line-protocol`, { method: 'POST', headers, body: 'cpu v=1' });
      lines.push(`line ${lines.length}`);
      app.print(lines.slice(-1));
      return (await counter('write_errors')) - (await counter('rewinds')) >= 3;
    });
    await eventually(async () => expect([...new Set(await node.messages())]).toEqual(lines));
    rmSync(join(arc.storage, 'broken'));
  });

  test('passes rows through Telegraf for `config`, and loses none when that is killed', async () => {
    await using node = await makeNode('relayed', { config: REDACT, multiline: true });
    const app = node.container('shop/cart-1/app');
    const awkward = ['a "b" \\ c\\', 'tab\t, \r = \f\0', '', 'x'.repeat(300_000)];
    app.print([...awkward, 'DEBUG dropped', 'password=hunter2', 'Error: Größe', '    at a (b.js:1:1)']);
    const first = [...awkward, 'password=***', 'Error: Größe\n    at a (b.js:1:1)'];
    await node.start();
    await using killed = await node.startRelay();
    await node.hasStored(first);
    expect(killed.output()).not.toMatch(/ E! | W! (?!Strict)/);
    expect(await node.query('SELECT DISTINCT appname, typeof(sequence) AS type FROM logs')).toEqual([
      { appname: '', type: 'BIGINT' },
    ]);

    const count = async () => (await node.query('SELECT count(DISTINCT sequence) AS n FROM logs'))[0].n;
    app.print(numberedLines(0, 20_000));
    await eventually(async () => (await count()) > first.length);
    await killed.stop('SIGKILL');
    await using restarted = await node.startRelay();
    await eventually(async () => expect(await count()).toBe(first.length + 20_000));
    expect(restarted.output()).not.toContain(' E! ');
  });
});
