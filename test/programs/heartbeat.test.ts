// Real Telegraf, on the Secret that the operator wrote, reports to the real receiver.
import { createHmac } from 'node:crypto';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { arcKind } from '../../operator/crd/arc/kind.ts';
import { encodeSecretData } from '../../operator/kube/objects.ts';
import { secrets } from '../../operator/kube/types.ts';
import { countsRow } from '../../operator/services/heartbeat/receiver/history.ts';
import { noCounts } from '../../operator/services/heartbeat/statuses.ts';
import { SECRETS_PATH } from '../../operator/telegraf/names.ts';
import { loggedError, startAgent, startReceiver, startSink } from '../support/fleet.ts';
import {
  bundle,
  eventually,
  ref,
  runCli,
  startProgram,
  startTelegraf,
  useOperator,
} from '../support/index.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const CLASS = `[agent]
  interval = "300ms"
  flush_interval = "300ms"
[[outputs.http]]
  url = "\${OUTPUT}"
`;

const c = useOperator({ classes: { default: CLASS } });
let receiver, namespace, webhook;

beforeAll(async () => {
  [namespace, webhook] = [await c.namespace('shop', { fleet: 'main' }), await startSink()];
  receiver = await startReceiver(c, 'fleet', {
    namespaceSelector: { matchLabels: { fleet: 'main' } },
    interval: '1s',
    notReportingAfter: '1h',
    reportingRules: [{ selector: { matchLabels: { urgent: 'true' } }, notReportingAfter: '5s' }],
    announceAfter: '0s',
    notifications: [{ name: 'pager', url: webhook.url }],
  });
  return () => receiver.stop('SIGKILL');
});

/** A pod with an application to scrape and an output, either of which the test can break. */
async function startPod(annotations = {}, metadata = {}) {
  const [app, output] = [await startSink(), await startSink()];
  app.reply = 'app_up 1\n';
  const pod = await startAgent(
    c,
    receiver,
    namespace,
    { ports: String(app.port), interval: '300ms', ...annotations },
    metadata,
  );
  async function run() {
    const telegraf = await startTelegraf(pod.data, {
      env: { PODNAME: pod.metadata.name, OUTPUT: output.url },
      paths: [SECRETS_PATH],
    });
    onTestFinished(() => telegraf.stop('SIGKILL'));
    return telegraf;
  }
  return { pod, app, output, run };
}

const changesOf = ({ metadata }) =>
  webhook.requests
    .filter(({ status }) => status === 200)
    .flatMap(({ body }) => JSON.parse(body).changes)
    .filter(({ name }) => name === metadata.name);

test('Ok, Fail when the output is cut, NotReporting when killed, and Ok again', async () => {
  const { pod, output, run } = await startPod(
    // Otherwise a heartbeat that comes before the first scrape would add a Warn to the sequence.
    { 'heartbeat-warn': 'false' },
    { labels: { urgent: 'true' } },
  );
  const telegraf = await run();
  expect((await receiver.shows(pod, 'Ok')).version).toMatch(/^Telegraf 1\./);
  expect(telegraf.output()).not.toMatch(/ [EW]! .*heartbeat/);

  output.status = 503;
  expect((await receiver.shows(pod, 'Fail')).message).toContain('503');
  await c.waitForEvent(namespace, { reason: 'TelegrafFail', name: pod.metadata.name });
  await telegraf.stop('SIGKILL');
  await receiver.shows(pod, 'NotReporting');
  await eventually(() => changesOf(pod).at(-1)?.status === 'NotReporting');

  output.status = 200;
  await run();
  await receiver.shows(pod, 'Ok');
  await eventually(() => changesOf(pod).at(-1)?.status === 'Ok');
  expect(changesOf(pod)).toMatchObject([
    { status: 'Fail' },
    { previous: 'Fail', status: 'NotReporting' },
    { previous: 'NotReporting', status: 'Ok' },
  ]);
});

test('the default rules warn of a failing scrape, and of no metrics', async () => {
  const { pod, app, run } = await startPod();
  await run();
  await receiver.shows(pod, 'Ok');
  app.status = 500;
  await eventually(async () => (await receiver.shows(pod, 'Warn')).message.includes('[inputs.prometheus]'));
  Object.assign(app, { status: 200, reply: '' });
  await eventually(async () => (await receiver.shows(pod, 'Warn')).message.includes('no metrics'));
});

test('the default rules warn of a filling buffer, before any error', async () => {
  const { pod, output, run } = await startPod();
  const slow = `[[outputs.http]]\nurl = "${output.url}"\nflush_interval = "1h"\nmetric_buffer_limit = 16\n`;
  pod.data['telegraf.conf'] += slow;
  await run();
  await eventually(async () => (await receiver.shows(pod, 'Warn')).message.includes('buffer'));
});

test('a restart of the receiver raises no alarm, although Telegraf logs the heartbeats that it lost', async () => {
  const { pod, run } = await startPod();
  const telegraf = await run();
  await receiver.shows(pod, 'Ok');
  await receiver.stop('SIGKILL');
  await telegraf.prints(/(sending message failed[^]*){3}/);
  await receiver.launch();
  const { history, errors } = await receiver.shows(pod, 'Ok');
  expect([history.map(({ status }) => status), errors]).toEqual([['Pending', 'Ok'], []]);
});

test('a notification is signed, retried under one id, and its failure shows on the collector', async () => {
  const pod = await startAgent(c, receiver, namespace);
  webhook.status = 500;
  await receiver.beat(pod.token, { status: 'FAIL', logs: [loggedError('<!channel> it broke')] });
  await eventually(async () => (await receiver.metrics()).includes('result="retried"'));
  await c.patch(receiver.collector, { metadata: { annotations: { recount: 'now' } } });
  const { condition } = await c.waitForCondition(receiver.collector, 'DeliveryFailing');
  expect(condition.message).toBe('notification pager: the webhook answered 500');
  const failed = webhook.requests.at(-1);
  webhook.status = 200;
  await eventually(() => changesOf(pod).length > 0);

  const { headers, body } = webhook.requests.find(
    (each) => each.status === 200 && each.headers['webhook-id'] === failed.headers['webhook-id'],
  );
  const secret = (await c.secretData(c.operatorNamespace, 'fleet-heartbeat'))['pager.signing-secret'];
  const signed = createHmac('sha256', Buffer.from(secret.slice('whsec_'.length), 'base64'));
  expect(headers['webhook-signature']).toBe(
    `v1,${signed.update(`${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`).digest('base64')}`,
  );
  expect(JSON.parse(body).text).not.toContain('<!channel>');
});

test('an agent outside the cluster enrols, reports, and can be revoked', async () => {
  const enroll = () =>
    runCli(['enroll', 'db-1', '--group=databases', `--url=${receiver.url}/`, `--kubeconfig=${c.kubeconfig}`]);
  const { stdout: block, stderr } = await enroll();
  expect(stderr).toContain('Enrolled db-1');
  expect((await enroll()).stdout).toBe(block);
  await using telegraf = await startTelegraf(`[agent]\ninterval = "300ms"\n[[inputs.mem]]\n${block}`);
  const agent = { metadata: { namespace: c.operatorNamespace, name: 'external:db-1' } };
  expect(await receiver.shows(agent, 'Ok')).toMatchObject({
    role: 'external',
    workload: 'External/databases',
  });

  await c.patch(receiver.collector, { spec: { externalAgents: [{ name: 'db-1', tokenVersion: 2 }] } });
  await telegraf.prints('This token has been revoked');
  expect((await enroll()).stdout).toContain('external/db-1/2~');
});

test('`status --watch` prints each change, and `ui` serves the page to the holder of its address', async () => {
  const pod = await startAgent(c, receiver, namespace);
  const access = [`--url=${receiver.url}`, `--token=${receiver.adminToken}`];
  const watch = startProgram(process.execPath, [bundle(), 'status', '-w', '-n', namespace, ...access]);
  const ui = startProgram(process.execPath, [bundle(), 'ui', '--no-open', ...access]);
  onTestFinished(() => Promise.all([watch.stop(), ui.stop()]));
  const prints = (status) =>
    watch.waitUntil(() => new RegExp(`${pod.metadata.name} +${status}`).test(watch.output()));
  await prints('Pending');
  await receiver.beat(pod.token, { status: 'WARN', logs: [loggedError('slow disk')] });
  await prints('Warn .*slow disk');
  await c.delete(pod);
  await prints('Gone');

  const [, address, sessionToken] = await ui.waitUntil(
    () => /(http\S+)#token=(\S+)/.exec(ui.output()) ?? false,
  );
  const ask = (token) => fetch(`${address}api/v1/summary`, { headers: { authorization: `Bearer ${token}` } });
  expect([(await ask('guess')).status, (await ask(sessionToken)).status]).toEqual([401, 200]);
  expect(await (await fetch(address)).text()).toContain('<title>Telegraf fleet</title>');
  expect((await fetch(`${address}main.js`)).headers.get('content-security-policy')).toContain('script-src');
  expect((await fetch(address, { method: 'POST' })).status).toBe(401);
  const events = await fetch(`${address}api/v1/events`, {
    headers: { authorization: `Bearer ${sessionToken}` },
  });
  const stream = events.body.pipeThrough(new TextDecoderStream()).getReader();
  expect((await stream.read()).value).toContain('event: resync');
  await stream.cancel();
});

describeWithRealArc('history', () => {
  test('waits for Arc, and then holds every change with its text as it was', async () => {
    const arc = await startRealArc();
    onTestFinished(() => arc.stop('SIGKILL'));
    const own = await c.namespace('history', { fleet: 'history' });
    const keeper = await startReceiver(c, 'keeper', {
      namespaceSelector: { matchLabels: { fleet: 'history' } },
      arc: { name: 'main', namespace: own, database: 'telemetry' },
    });
    onTestFinished(() => keeper.stop('SIGKILL'));
    await c.waitForCondition(keeper.collector, 'Ready', { status: 'False', reason: 'WaitingForArc' });
    const pod = await startAgent(c, keeper, own);
    const text = 'a "quoted", x=1 \\ path\\ \\" é\\';
    await keeper.beat(pod.token, { status: 'FAIL', logs: [loggedError(text)] });

    const external = { url: arc.url, adminTokenSecretRef: { name: 'admin', key: 'token' } };
    await c.apply([
      { ...ref(secrets, 'admin', own), data: encodeSecretData({ token: arc.adminToken }) },
      { ...ref(arcKind, 'main', own), spec: { external } },
    ]);
    await c.waitForCondition(keeper.collector);
    await keeper.mountSecrets();
    await keeper.beat(pod.token);
    const sql = 'SELECT agent, previous, status, message, node FROM telemetry.agent_status ORDER BY time';
    await eventually(async () =>
      expect((await arc.client().query(sql)).rows).toEqual([
        [pod.metadata.name, 'Pending', 'Fail', `[agent] ${text}`, ''],
        [pod.metadata.name, 'Fail', 'Ok', '', ''],
      ]),
    );

    // The receiver writes these only on the minute.
    await arc
      .client()
      .write(
        'counts',
        countsRow('keeper', own, { ...noCounts(), undefined: 2, notReporting: 3 }, Date.now()),
      );
    const counted = 'SELECT ok, undefined, not_reporting FROM counts.fleet_status';
    await eventually(async () => expect((await arc.client().query(counted)).rows).toEqual([[0, 2, 3]]));
  });
});
