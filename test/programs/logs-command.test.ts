// `telegraf-arc logs`, with the operator, a real API server, the receiver as a process and a real Arc.
import { spawn } from 'node:child_process';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { MINUTE, SECOND } from '../../operator/base/time.ts';
import { applyExternalArc } from '../../operator/controllers/classes/testdata/external-arc.ts';
import { arcToken } from '../../operator/crd/arc/token-schema.ts';
import { startReceiver } from '../support/fleet.ts';
import { bundle, eventually, runCli, useOperator } from '../support/index.ts';
import { logReaderRole, logRow, roleFor, store } from '../support/reading.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

describeWithRealArc('telegraf-arc logs', () => {
  const c = useOperator();
  let arc, receiver, platform, shop, developer;
  const row = (ageMs, message, columns = {}) =>
    logRow(Date.now() - ageMs, message, { namespace: shop, ...columns });
  const storeLogs = (...rows) => store(arc, 'applogs', 'logs', rows);
  const access = (user) => [`--kubeconfig=${user.kubeconfig}`, `--url=${receiver.url}`];
  const logsAs = (user, ...args) => runCli(['logs', ...args, ...access(user)]);
  const logs = async (...args) => (await logsAs(developer, ...args)).stdout;

  /** For 30 seconds, Arc remembers that an hour had no files. */
  const untilReadable = (count, workload = '') =>
    eventually(async () => {
      const since = new Date(Date.now() - 120 * MINUTE).toISOString();
      const { items } = await receiver.read(`namespaces/${shop}/logs?since=${since}&workload=${workload}`);
      expect(items).toHaveLength(count);
      return true;
    });

  beforeAll(async () => {
    arc = await startRealArc();
    [platform, shop] = [await c.namespace('platform'), await c.namespace('shop')];
    await applyExternalArc(c, platform, arc);
    const main = { name: 'main', namespace: platform };
    receiver = await startReceiver(c, 'fleet', {
      arc: main,
      reading: { logs: { ...main, database: 'applogs' } },
    });
    await c.waitForCondition(receiver.collector);
    await receiver.mountSecrets();
    await eventually(async () => (await receiver.get(`namespaces/${shop}/logs`)).ok);
    developer = await c.as({ namespace: shop, name: 'developer' });
    await c.apply(logReaderRole(shop, 'developer'));
    await storeLogs(
      row(90 * MINUTE, 'first', { pod_name: 'shop-59d4f7b8c6-bbbbb' }),
      row(3 * MINUTE, "it's broken", { level: 'error' }),
      row(2 * MINUTE, 'proxied', { container_name: 'proxy' }),
      row(MINUTE, 'api', { pod_name: 'shop-api-7d9c8b6f54-x2k4p' }),
      row(MINUTE, 'foreign', { namespace: platform }),
    );
    await untilReadable(4);
    return () => Promise.all([receiver.stop('SIGKILL'), arc.stop('SIGKILL')]);
  });

  test('the receiver reads with tokens that cannot write', async () => {
    const tokens = await c.client.list(arcToken, { namespace: platform });
    expect(tokens.map(({ spec }) => `${spec.arc.database} ${spec.permissions}`).sort()).toEqual([
      'applogs read',
      'default read',
      'default write',
    ]);
  });

  test.concurrent.each([
    [['deployment/shop'], "first\nit's broken\nproxied\n"],
    [['deploy/shop', '--since=1h', '-c', 'app'], "it's broken\n"],
    [
      ['--tail=2', '--prefix'],
      '[pod/shop-7d9c8b6f54-x2k4p/proxy] proxied\n[pod/shop-api-7d9c8b6f54-x2k4p/app] api\n',
    ],
    [['shop-7d9c8b6f54-x2k4p', '--level=warn', '--grep', "IT'S"], "it's broken\n"],
  ])('%j prints the lines of pods that are gone', async (args, expected) => {
    expect(await logs(...args)).toBe(expected);
  });

  test('listing pods does not allow reading logs, and reading logs stops at the namespace', async () => {
    const account = { namespace: shop, name: 'lister' };
    const lister = await c.as(account);
    await c.apply(roleFor(account, shop, { resources: ['pods'], verbs: ['list'] }));
    const refusal = {
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('may not read the pod logs of'),
    };
    expect(await logsAs(lister)).toMatchObject(refusal);
    expect(await logsAs(developer, '-n', platform)).toMatchObject(refusal);
  });

  test('a selector finds the pods of a ReplicaSet that has none left', async () => {
    const labels = { app: 'shop' };
    await c.apply({
      ...{
        apiVersion: 'apps/v1',
        kind: 'ReplicaSet',
        metadata: { namespace: shop, name: 'shop-59d4f7b8c6', labels },
      },
      spec: {
        replicas: 0,
        selector: { matchLabels: labels },
        template: { metadata: { labels }, spec: { containers: [{ name: 'app', image: 'localhost/app' }] } },
      },
    });
    await c.createPod(shop, {}, { metadata: { name: 'shop-api-7d9c8b6f54-x2k4p', labels } });
    const reply = await logsAs(c, '-n', shop, '-l', 'app=shop', `--token=${receiver.adminToken}`);
    expect(reply).toMatchObject({ stdout: 'first\napi\n', stderr: '' });
  });

  test('-f prints each line once: late, out of order, stored twice, or stored during an outage', async () => {
    const job = (ageMs, message, node = 'a') =>
      row(ageMs, message, { pod_name: `worker-${node.repeat(5)}`, node_name: node });
    const before = job(10 * MINUTE, 'before the tail', 'b');
    const tail = [{ ...job(0, 'tail 1', 'b'), time: before.time + 0.001 }, job(20 * SECOND, 'tail 2', 'b')];
    await storeLogs(before, ...tail);
    await untilReadable(3, 'DaemonSet/worker');
    const command = spawn(process.execPath, [
      bundle(),
      'logs',
      'ds/worker',
      '-f',
      '--tail=2',
      ...access(developer),
    ]);
    onTestFinished(() => void command.kill());
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'])
      command[stream].on('data', (chunk) => (output[stream] += chunk));
    const printed = (message) => eventually(async () => output.stdout.includes(message));
    await printed('tail 2');

    const fresh = job(0, 'fresh', 'b');
    await storeLogs(fresh);
    await printed('fresh');
    await storeLogs(...tail, fresh, job(5 * MINUTE, 'late', 'c'), {
      ...job(0, 'same instant', 'c'),
      time: fresh.time,
    });
    await printed('same instant');

    await receiver.stop('SIGKILL');
    await eventually(async () => output.stderr.includes('Retrying'));
    const legacy = job(0, 'twice, by an earlier release', 'd');
    delete legacy.sequence;
    await storeLogs(legacy, legacy);
    await receiver.launch();
    await printed('late');
    await storeLogs(job(0, 'last', 'b'));
    await printed('last');
    expect(output.stdout.trimEnd().split('\n').sort()).toEqual(
      ['tail 1', 'tail 2', 'fresh', 'late', 'same instant', legacy.message, legacy.message, 'last'].sort(),
    );
  });
});
