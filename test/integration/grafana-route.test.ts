// OpenShift is not available, so CRDs without a schema simulate its API groups.
import { expect, onTestFinished, test } from 'vitest';
import { applyExternalArc } from '../../operator/controllers/classes/testdata/external-arc.ts';
import { routes } from '../../operator/controllers/grafana/exposure.ts';
import { arcGrafana } from '../../operator/controllers/grafana/schema.ts';
import { deployments } from '../../operator/kube/types.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { ref, useOperator } from '../support/index.ts';

async function serve(cluster, group, kind, plural) {
  const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
  await cluster.apply({
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${group}` },
    spec: {
      group,
      scope: 'Namespaced',
      names: { kind, plural },
      versions: [{ name: 'v1', served: true, storage: true, schema }],
    },
  });
  await cluster.typeOf({ apiVersion: `${group}/v1`, kind });
}

const cluster = useOperator({
  async before(empty) {
    await serve(empty, 'security.openshift.io', 'SecurityContextConstraints', 'securitycontextconstraints');
    await serve(empty, 'route.openshift.io', routes.kind, routes.plural);
  },
});

test('Grafana learns the host that the router chose, and the Route goes with its field', async () => {
  const [namespace, arc] = [await cluster.namespace(), await startFakeArc()];
  onTestFinished(() => arc.stop());
  await applyExternalArc(cluster, namespace, arc);
  const spec = { arc: { name: 'main' }, route: {} };
  const { object: grafana } = await cluster.apply({ ...ref(arcGrafana, 'main', namespace), spec });

  const route = await cluster.waitFor(ref(routes, 'main-grafana', namespace));
  await cluster.patch(route, { spec: { host: 'chosen.apps.example.com' } });
  await cluster.waitFor(grafana, ({ status }) => status.url === 'https://chosen.apps.example.com');
  const { template } = (await cluster.get(ref(deployments, 'main-grafana', namespace))).spec;
  expect(template.spec.containers[0].env).toContainEqual({
    name: 'GF_SERVER_ROOT_URL',
    value: 'https://chosen.apps.example.com',
  });
  expect(template.spec.securityContext.runAsUser).toBeUndefined();

  await cluster.patch(grafana, { spec: { route: null } });
  await cluster.waitUntilGone(route);
});
