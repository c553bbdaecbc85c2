// A real sidecar, a receiver in its own pod, and the commands by way of a port-forward.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { run } from '../../hack/kind/command.ts';
import * as kind from '../support/kind.ts';

const name = kind.uniqueName('fleet');
const namespace = kind.useNamespace('heartbeat', { fleet: name });
const apiVersion = 'telegraf-arc.dev/v1alpha1';
const PROGRAM = ['operator/main.ts'];
const ACCESS = [`--kubeconfig=${kind.kubeconfig}`, `--collector=${name}`];

/** Serves metrics and is the sidecar's output. The file `cut` breaks that, and `freeze` keeps Telegraf stopped. */
const APP = `
  http.createServer(({ method }, reply) =>
    reply.writeHead(method === 'POST' && fs.existsSync('/tmp/cut') ? 503 : 200).end('app_up 1\\n'),
  ).listen(8080);
  setInterval(() => {
    const signal = fs.existsSync('/tmp/freeze') ? 'SIGSTOP' : 'SIGCONT';
    for (const pid of fs.readdirSync('/proc')) {
      try { if (fs.readFileSync('/proc/' + pid + '/comm', 'utf8') === 'telegraf\\n') process.kill(pid, signal) } catch {}
    }
  }, 300);`;

afterAll(() => kind.kubectl('delete', 'heartbeatcollector,telegrafcollector', name, '--ignore-not-found'));

const inApp = (...command) => kind.exec('pod/shop', namespace, 'app', ...command);

/** Waits for the counts of the collector, and returns the agent as `status` prints it. */
async function becomes(status: string, counted: string) {
  await kind.until(async () =>
    expect((await kind.get(`heartbeatcollector/${name}`)).status.agents?.[counted]).toBe(1),
  );
  const agent = JSON.parse(
    await run(process.execPath, [...PROGRAM, 'status', '-n', namespace, '-o', 'json', ...ACCESS]),
  );
  expect(agent).toMatchObject({ name: 'shop', status });
  return agent;
}

test('Ok, Fail when the output is cut, NotReporting when frozen, and Ok again', async () => {
  const config =
    '[agent]\ninterval = "1s"\nflush_interval = "1s"\n[[outputs.http]]\nurl = "http://127.0.0.1:8080"\n';
  await kind.apply(
    { apiVersion, kind: 'TelegrafClass', metadata: { name: 'local' }, spec: { config } },
    namespace,
  );
  await kind.ready('telegrafclass/local', namespace);
  const annotations = Object.entries({
    class: 'local',
    ports: '8080',
    interval: '1s',
    'requests-cpu': '5m',
  }).map(([key, value]) => [`telegraf.influxdata.com/${key}`, value]);
  const metadata = { name: 'shop', labels: { app: 'shop' }, annotations: Object.fromEntries(annotations) };
  await kind.apply(
    {
      apiVersion: 'v1',
      kind: 'Pod',
      metadata,
      spec: { ...kind.appPodSpec(APP), shareProcessNamespace: true },
    },
    namespace,
  );
  await kind.ready('pod/shop', namespace);

  // The pod is older than the collector, so it learns of it by a reload.
  const spec = {
    namespaceSelector: { matchLabels: { fleet: name } },
    interval: '3s',
    notReportingAfter: '1m',
    reportingRules: [{ selector: { matchLabels: { app: 'shop' } }, notReportingAfter: '15s' }],
    announceAfter: '0s',
  };
  await kind.apply({ apiVersion, kind: 'HeartbeatCollector', metadata: { name }, spec });
  await kind.ready(`heartbeatcollector/${name}`);
  expect((await becomes('Ok', 'ok')).version).toMatch(/^Telegraf 1\./);

  await inApp('touch', '/tmp/cut');
  expect((await becomes('Fail', 'fail')).message).toContain('503');
  await inApp('touch', '/tmp/freeze');
  expect((await becomes('NotReporting', 'notReporting')).message).toContain('Its last heartbeat came at');
  await inApp('rm', '/tmp/cut', '/tmp/freeze');
  await becomes('Ok', 'ok');

  const reasons = (await kind.list('events', namespace)).map(({ reason }) => reason);
  expect(reasons).toEqual(expect.arrayContaining(['TelegrafFail', 'TelegrafNotReporting', 'TelegrafOk']));
  const [receiver] = await kind.list('pods', kind.OPERATOR_NAMESPACE, `app.kubernetes.io/instance=${name}`);
  expect(receiver.status.containerStatuses[0].restartCount).toBe(0);
  expect(await kind.logs(`pod/${receiver.metadata.name}`, kind.OPERATOR_NAMESPACE, 'receiver')).not.toContain(
    '"level":"error"',
  );
});

test('the pod of an idle gateway reports Ok, with a token of its own', async () => {
  const spec = { mode: 'gateway', namespace, resources: { requests: { cpu: '5m' } } };
  await kind.apply({ apiVersion, kind: 'TelegrafCollector', metadata: { name }, spec });
  await kind.until(async () =>
    expect((await kind.get(`heartbeatcollector/${name}`)).status.agents?.ok).toBe(2),
  );
});

test('`ui` serves the page and the API, and goes on after the receiver has been replaced', async () => {
  const ui = spawn(process.execPath, [...PROGRAM, 'ui', '--no-open', ...ACCESS], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void ui.kill());
  const [, address, pass] = /(http\S+)#token=(\S+)/.exec(String(await once(ui.stdout, 'data')));
  expect(await (await fetch(address)).text()).toContain('<title>Telegraf fleet</title>');

  await kind.kubectl(
    'delete',
    'pods',
    `--namespace=${kind.OPERATOR_NAMESPACE}`,
    `--selector=app.kubernetes.io/instance=${name}`,
  );
  await kind.until(async () => {
    const response = await fetch(`${address}api/v1/agents/${namespace}/shop`, {
      headers: { authorization: `Bearer ${pass}` },
    });
    expect(await response.json()).toMatchObject({ status: 'Ok' });
  });
});
