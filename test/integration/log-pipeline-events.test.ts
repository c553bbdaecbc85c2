import { afterAll, beforeAll, expect, it } from 'vitest';
import { arcToken } from '../../operator/crd/arc/token-schema.ts';
import * as types from '../../operator/kube/types.ts';
import { SETTINGS_FILE, WATCHER_ROLE } from '../../operator/services/event-watcher/settings.ts';
import { configDigest, logPipeline, notReady, own } from '../support/agents.ts';
import { namespaceWithArc } from '../support/arc-jobs.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

const cluster = useOperator();
const create = async (name, spec) =>
  (await cluster.apply(logPipeline(name, { arc, events: true, ...spec }))).object;
let server, arc;

beforeAll(async () => {
  server = await startFakeArc();
  arc = { name: 'main', namespace: await namespaceWithArc(cluster, server), database: 'telemetry' };
});
afterAll(() => server.stop());

it('counts the watcher in Ready, and prunes all of it when events are turned off', async () => {
  const name = 'files-event-watcher';
  const pipeline = await create('files', {});
  await notReady(cluster, pipeline, 'RollingOut');
  await cluster.markRolledOut(own(types.daemonSets, 'files-log-files'));
  await cluster.waitFor(own(types.deployments, name));
  expect(await notReady(cluster, pipeline, 'EventWatcherNotReady')).toContain(name);
  await cluster.markRolledOut(own(types.deployments, name));
  expect((await cluster.waitForCondition(pipeline)).condition.message).toContain('Storing events.');

  const permissionsIn = async (secret) => {
    const { arc_token: token } = await cluster.secretData(cluster.operatorNamespace, secret);
    return (await server.client(token).verify()).permissions;
  };
  expect(await permissionsIn(name)).toEqual(['read', 'write']);
  expect(await permissionsIn('files-log-files')).toEqual(['write']);
  await cluster.settle();
  const nudge = () => cluster.patch(pipeline, { metadata: { annotations: { nudge: '1' } } });
  expect(await cluster.writesDuring(nudge)).toEqual([]);

  const objects = [
    ...[types.deployments, types.secrets, types.serviceAccounts].map((type) => own(type, name)),
    ref(types.clusterRoleBindings, `${name}:${cluster.operatorNamespace}:${WATCHER_ROLE}`),
  ];
  for (const object of objects) await cluster.waitFor(object);
  await cluster.patch(pipeline, { spec: { events: false } });
  for (const object of objects) await cluster.waitUntilGone(object);
  await eventually(async () => {
    const tokens = await cluster.client.list(arcToken, { namespace: arc.namespace });
    expect(tokens.map(({ spec }) => spec.permissions)).toEqual([['write']]);
  });
  expect((await cluster.waitForCondition(pipeline)).condition.message).not.toContain('events');
});

it.each(['NodeFiles', 'Syslog', 'OpenShift'])(
  'runs it for the source %s, with the namespace selection',
  async (source) => {
    const name = `${source.toLowerCase()}-event-watcher`;
    const pod = {
      priorityClassName: 'high',
      annotations: { team: 'a', 'telegraf.influxdata.com/interval': '5s' },
    };
    const pipeline = await create(source.toLowerCase(), { source, pod });
    const before = await cluster.waitFor(own(types.deployments, name));
    expect(before.spec.template.spec.priorityClassName).toBe('high');
    expect(Object.keys(before.spec.template.metadata.annotations)).toEqual([
      'team',
      'telegraf-arc.dev/config-digest',
    ]);

    await cluster.patch(pipeline, { spec: { namespaces: { exclude: ['kube-*'] } } });
    await cluster.waitFor(before, (live) => configDigest(live) !== configDigest(before));
    const settings = JSON.parse((await cluster.secretData(cluster.operatorNamespace, name))[SETTINGS_FILE]);
    expect(settings.namespaces).toEqual({ include: [], exclude: ['kube-*'] });
  },
);

it('starts no watcher before its first token, and keeps one whose Arc has gone', async () => {
  const watcher = own(types.deployments, 'moved-event-watcher');
  const pipeline = await create('moved', { arc: { name: 'absent' } });
  await notReady(cluster, pipeline, 'ArcTokenPending');
  expect(await cluster.get(watcher)).toBeUndefined();
  await cluster.patch(pipeline, { spec: { arc } });
  const { uid } = (await cluster.waitFor(watcher)).metadata;
  await cluster.patch(pipeline, { spec: { arc: { name: 'absent' } } });
  await notReady(cluster, pipeline, 'ArcTokenPending');
  expect((await cluster.get(watcher)).metadata.uid).toBe(uid);
});
