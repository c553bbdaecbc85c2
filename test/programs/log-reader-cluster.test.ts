// The log reader, with the Secret and the RBAC permissions of its pod, a real API server and real Arc.
import { expect, test } from 'vitest';
import { SimulatedNode } from '../../hack/bench/logs/node.ts';
import { shipped } from '../../hack/control-plane/install.ts';
import { EXCLUDE_LOGS_ANNOTATION } from '../../operator/kube/names.ts';
import { clusterRoles, daemonSets } from '../../operator/kube/types.ts';
import { READER_ROLE } from '../../operator/services/log-reader/settings.ts';
import { logPipeline, notReady, own } from '../support/agents.ts';
import { namespaceWithArc } from '../support/arc-jobs.ts';
import { startReceiver } from '../support/fleet.ts';
import { bundle, eventually, scratch, useOperator } from '../support/index.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const NAME = 'files-log-files';

describeWithRealArc('the log reader in a cluster', () => {
  const c = useOperator();

  async function createPod(namespace: string, name: string, { metadata = {}, spec }) {
    const pod = { apiVersion: 'v1', kind: 'Pod', metadata: { ...metadata, namespace, name } };
    return (await c.apply({ ...pod, spec: { ...spec, nodeName: 'node-1' } })).object;
  }

  test('leaves out a pod with the annotation, and reports its health', async () => {
    await using arc = await startRealArc();
    const receiver = await startReceiver(c, 'fleet', { interval: '1s' });
    await c.apply(shipped(clusterRoles).filter(({ metadata }) => metadata.name === READER_ROLE));
    const reference = { name: 'main', namespace: await namespaceWithArc(c, arc), database: 'telemetry' };
    await notReady(c, (await c.apply(logPipeline('files', { arc: reference }))).object, 'RollingOut');

    const namespace = c.operatorNamespace;
    await using node = new SimulatedNode(scratch(), bundle());
    node.mount(
      await eventually(async () => {
        const data = await c.secretData(namespace, NAME);
        return 'heartbeat_token' in data && data;
      }),
    );
    const reader = await createPod(
      namespace,
      `${NAME}-x7k2p`,
      (await c.get(own(daemonSets, NAME))).spec.template,
    );
    const token = await c.plane.tokenOf({ namespace, name: NAME });
    const kubeconfig = await c.plane.writeKubeconfig('reader', { token, namespace });
    await node.start([`--kubeconfig=${kubeconfig}`, `--pod-uid=${reader.metadata.uid}`]);

    const shop = await c.namespace('shop');
    const spec = { containers: [{ name: 'app', image: 'app' }] };
    for (const [name, value] of Object.entries({ private: 'true', public: 'false' })) {
      const { metadata } = await createPod(shop, name, {
        metadata: { annotations: { [EXCLUDE_LOGS_ANNOTATION]: value } },
        spec,
      });
      node.container(`${shop}/${name}/app`, { uid: metadata.uid }).print([name]);
    }
    const stored = async () =>
      (await arc.client().query('SELECT message FROM logs ORDER BY time', reference)).rows.flat();
    await eventually(async () => expect(await stored()).toEqual(['public']));
    // The lines of a pod that the API server does not know come last, after a wait.
    const orphan = node.container(`${shop}/orphan/app`);
    orphan.print(['orphan']);
    await eventually(async () => expect(await stored()).toEqual(['public', 'orphan']));
    expect(node.reader.output()).not.toMatch(/"level":"(warn|error)"/);

    expect(await receiver.shows(reader, 'Ok')).toMatchObject({
      version: expect.stringMatching(/^log-reader /),
    });
    await arc.stop();
    orphan.print(['waiting']);
    expect((await receiver.shows(reader, 'Fail')).message).toContain('cannot write to Arc');
    await arc.start();
    await receiver.shows(reader, 'Ok');
    await receiver.stop('SIGKILL');
  });
});
