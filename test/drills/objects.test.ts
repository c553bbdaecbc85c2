import { expect } from 'vitest';
import { namespaces } from '../../operator/kube/types.ts';
import { SECRET_NAME_LABEL } from '../../operator/telegraf/names.ts';
import { DEFAULT_CLASS, eventually, ref } from '../support/index.ts';
import { tokenManifest } from './churn.ts';
import { Drills } from './drill.ts';

const drills = new Drills();
const { cluster, churn } = drills;

drills.survives('an emptied classes directory', async () => {
  const namespace = await cluster.namespace('steady');
  const name = (
    await cluster.createPod(
      namespace,
      { ports: '8080', path: '/app-0/metrics' },
      { metadata: { name: 'app-0' } },
    )
  ).pod.metadata.labels[SECRET_NAME_LABEL];
  const config = await cluster.secretData(namespace, name);

  cluster.writeClass('default', undefined);
  await eventually(
    async () =>
      (await cluster.createPod(churn.namespaces[0], { class: 'default' }, { dryRun: true })).warnings.length >
      0,
  );
  await churn.morePods(10);
  expect(await cluster.secretData(namespace, name)).toEqual(config);
  cluster.writeClass('default', DEFAULT_CLASS);
  await drills.expectServed();
});

drills.survives('an exhausted quota of Secrets in one namespace', async () => {
  const [full, other] = churn.namespaces;
  const spec = { hard: { secrets: '0' } };
  const { object: quota } = await cluster.apply({
    apiVersion: 'v1',
    kind: 'ResourceQuota',
    metadata: { namespace: full, name: 'secrets' },
    spec,
  });
  await cluster.waitFor(quota, ({ status }) => status?.used !== undefined);
  await eventually(async () => {
    const { warnings } = await cluster.createPod(full, { ports: '8080' }, { dryRun: true });
    expect(warnings.join()).toContain('allows no more Secrets');
  });
  await drills.expectServed(other);
  await cluster.delete(quota);
});

drills.survives('the deletion of a namespace in the middle of its work', async () => {
  const namespace = await churn.addNamespace();
  await cluster.waitForCondition((await cluster.apply(tokenManifest(namespace, 'issued'))).object);
  const arrivals = [
    ...Array.from({ length: 10 }, () => churn.createPod(namespace, 'team')),
    ...['a', 'b', 'c'].map((name) => cluster.apply(tokenManifest(namespace, name))),
  ];
  const settled = Promise.allSettled(arrivals);
  await Promise.any(arrivals);
  await cluster.delete(ref(namespaces, namespace));
  await settled;
  await cluster.waitUntilGone(ref(namespaces, namespace), 120_000);
  churn.namespaces.pop();
});
