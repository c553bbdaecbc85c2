import { expect, onTestFinished, test } from 'vitest';
import { clusterTelegrafClass } from '../../operator/controllers/classes/schema.ts';
import { applyExternalArc } from '../../operator/controllers/classes/testdata/external-arc.ts';
import { SECRET_NAME_LABEL } from '../../operator/telegraf/names.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { ref, useOperator } from '../support/index.ts';

// The lease outlasts the test, so the standby stays one.
const cluster = useOperator({ replicas: 2, flags: ['--leader-elect-lease-duration=10m'] });

test('a standby that starts without a leader serves a class with its token from the first pod on', async () => {
  const [namespace, arc] = [await cluster.namespace(), await startFakeArc()];
  onTestFinished(() => arc.stop());
  await applyExternalArc(cluster, namespace, arc);
  const spec = { arc: { name: 'main', namespace } };
  await cluster.waitForCondition((await cluster.apply({ ...ref(clusterTelegrafClass, 'app'), spec })).object);

  const leader = await cluster.leader();
  const standby = cluster.replicas.find((replica) => replica !== leader);
  await leader.stop('SIGKILL');
  await standby.restart();
  await cluster.awaitWebhooks();
  const { pod } = await cluster.createPod(namespace, { class: 'app', ports: '8080' });
  const { arc_token } = await cluster.secretData(namespace, pod.metadata.labels[SECRET_NAME_LABEL]);
  expect(await arc.client(arc_token).verify()).toMatchObject({ permissions: ['write'] });
  expect(await standby.metric('telegraf_arc_leader')).toBe(0);
});
