import { expect, it } from 'vitest';
import { FINALIZER, OPERATOR_NAME } from '../../operator/kube/names.ts';
import { eventually, runCli, useControlPlane } from '../support/index.ts';

const cluster = useControlPlane();
const OTHER_FINALIZER = 'example.com/backup';

it('releases only our finalizer, and only once the pods of the operator have gone', async () => {
  const namespace = await cluster.namespace();
  const labels = { app: 'operator' };
  const template = {
    metadata: { labels },
    spec: { containers: [{ name: 'operator', image: 'localhost/operator' }] },
  };
  const { objects } = await cluster.apply(
    [
      {
        apiVersion: 'apps/v1',
        kind: 'Deployment',
        metadata: { name: OPERATOR_NAME },
        spec: { selector: { matchLabels: labels }, template },
      },
      { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'replica', labels }, spec: template.spec },
      {
        apiVersion: 'admissionregistration.k8s.io/v1',
        kind: 'MutatingWebhookConfiguration',
        metadata: { name: OPERATOR_NAME },
      },
      {
        apiVersion: 'telegraf-arc.dev/v1alpha1',
        kind: 'Arc',
        metadata: { name: 'main', finalizers: [FINALIZER, OTHER_FINALIZER] },
      },
    ],
    { namespace },
  );
  const [deployment, replica, webhook, arc] = objects;
  const prepare = () => runCli(['prepare-uninstall', `--kubeconfig=${cluster.kubeconfig}`, '-n', namespace]);

  const running = prepare();
  await eventually(async () => (await cluster.get(deployment)).spec.replicas === 0);
  expect(await cluster.get(webhook)).toBeUndefined();
  expect((await cluster.get(arc)).metadata.finalizers).toContain(FINALIZER);

  await cluster.delete(replica);
  expect(await running).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`released Arc ${namespace}/main`),
  });
  expect((await cluster.get(arc)).metadata.finalizers).toEqual([OTHER_FINALIZER]);
  expect(await prepare()).toMatchObject({ status: 0, stdout: expect.not.stringContaining('released') });
});
