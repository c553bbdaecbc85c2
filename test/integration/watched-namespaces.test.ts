import { expect, test } from 'vitest';
import { useOperator } from '../support/index.ts';
import { classMarked, waitForMark } from '../support/sidecars.ts';

// The operator has RBAC permissions in this namespace alone, and the webhook is still asked about all of them.
const cluster = useOperator({ watchNamespaces: ['served'], classes: { default: classMarked('one') } });

test('a pod in a watched namespace gets its Secret', async () => {
  const { pod } = await cluster.createPod('served', { ports: '8080' });
  await waitForMark(cluster, pod, 'one');
});

test('a pod elsewhere starts without a sidecar, and is told why', async () => {
  const { pod, warnings } = await cluster.createPod(await cluster.namespace(), { ports: '8080' });
  expect(pod.spec.containers).toHaveLength(1);
  expect(warnings).toEqual([expect.stringContaining('add it to --watch-namespaces')]);
});
