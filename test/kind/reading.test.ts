// From a container's output to `telegraf-arc logs` and `ui`, for a user who may read only one namespace's pod logs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { createWorkspace } from '../../hack/control-plane/workspace.ts';
import { attempt } from '../../hack/kind/command.ts';
import { API_VERSION as apiVersion } from '../../operator/kube/names.ts';
import { logPipeline } from '../support/agents.ts';
import * as kind from '../support/kind.ts';
import { logReaderRole, roleFor } from '../support/reading.ts';

kind.describeWithArc('an application team', () => {
  const platform = kind.useNamespace('reading');
  const team = kind.useNamespace('team');
  const receiver = [`--collector=${platform}`, `--receiver-namespace=${platform}`];
  afterAll(() => kind.kubectl('delete', 'heartbeatcollectors,logpipelines', platform, '--ignore-not-found'));

  const deployment = (name) => ({
    ...{ apiVersion: 'apps/v1', kind: 'Deployment', metadata: { name, namespace: team } },
    spec: {
      selector: { matchLabels: { app: name } },
      template: {
        metadata: { labels: { app: name } },
        spec: kind.appPodSpec(`console.log('hello from ${name}'); setInterval(() => {}, 1000)`),
      },
    },
  });

  async function kubeconfigOf({ namespace, name }) {
    const config = JSON.parse(await kind.kubectl('config', 'view', '--raw', '--minify', '--output=json'));
    config.users[0].user = { token: (await kind.kubectl('create', 'token', name, '-n', namespace)).trim() };
    config.contexts[0].context.namespace = namespace;
    const { directory, remove } = await createWorkspace('reading-');
    onTestFinished(remove);
    writeFileSync(join(directory, 'kubeconfig'), JSON.stringify(config));
    return `--kubeconfig=${join(directory, 'kubeconfig')}`;
  }

  test('reads the logs of its deleted Deployment, and no other namespace', async () => {
    const arc = { name: 'main', namespace: platform };
    const account = { namespace: team, name: 'developer' };
    const resources = { requests: { cpu: '1m' } };
    await kind.apply([
      { apiVersion, kind: 'Arc', metadata: arc, spec: { resources, ingest: { flushEvery: '1s' } } },
      logPipeline(platform, {
        arc: { ...arc, database: 'logs' },
        namespace: platform,
        namespaces: { include: [team] },
        resources,
      }),
      {
        ...{ apiVersion, kind: 'HeartbeatCollector', metadata: { name: platform } },
        spec: {
          namespace: platform,
          namespaceSelector: { matchLabels: { selected: 'never' } },
          arc,
          reading: { logs: { ...arc, database: 'logs' } },
        },
      },
      { apiVersion: 'v1', kind: 'ServiceAccount', metadata: account },
      ...logReaderRole(team, account.name),
      ...roleFor(account, platform, {
        resources: ['services/proxy'],
        resourceNames: [`${platform}-heartbeat:http`],
        verbs: ['get'],
      }),
      deployment('shop'),
      deployment('shop-api'),
    ]);
    await kind.ready(`heartbeatcollector/${platform}`);

    const access = [await kubeconfigOf(account), ...receiver];
    const logs = (...args) => attempt(process.execPath, ['operator/main.ts', 'logs', ...args, ...access]);
    await kind.until(async () =>
      expect((await logs()).stdout.split('\n').sort()).toEqual([
        '',
        'hello from shop',
        'hello from shop-api',
      ]),
    );
    // The administrator has a client certificate, and so takes a port-forward and the receiver's own account.
    expect(await kind.telegrafArcIn(team, 'logs', '-l', 'app=shop', receiver[0])).toBe('hello from shop\n');

    await kind.kubectl('delete', 'deployment/shop', '--cascade=foreground', `--namespace=${team}`);
    expect(await logs('deployment/shop')).toMatchObject({ status: 0, stdout: 'hello from shop\n' });
    expect(await logs('-n', platform)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`may not read the pod logs of ${platform}`),
    });

    const ui = spawn(process.execPath, ['operator/main.ts', 'ui', 'deploy/shop', '--no-open', ...access]);
    onTestFinished(() => void ui.kill());
    const { origin, hash } = new URL(/http\S+/.exec(String(await once(ui.stdout, 'data')))[0]);
    const address = Object.fromEntries(new URLSearchParams(hash.slice(1)));
    expect(address).toMatchObject({ namespace: team, workload: 'Deployment/shop' });
    expect(await (await fetch(origin)).text()).toContain('src="main.js"');
    const reply = await fetch(`${origin}/api/v1/namespaces/${team}/logs?workload=Deployment/shop`, {
      headers: { authorization: `Bearer ${address.token}` },
    });
    expect((await reply.json()).items).toMatchObject([{ message: 'hello from shop' }]);
  });
});
