import { API_VERSION } from '../../../kube/names.ts';
import { assembleBundle, selectSources } from '../bundle.ts';
import { arcPrometheus } from '../schema.ts';
import { describeServer } from '../scope.ts';

export const MONITORING = 'monitoring.coreos.com/v1';

/** The least that makes an API server serve prometheus-operator's three kinds. */
export const MONITORING_CRDS = ['ServiceMonitor', 'PodMonitor', 'PrometheusRule'].map((kind) => ({
  apiVersion: 'apiextensions.k8s.io/v1',
  kind: 'CustomResourceDefinition',
  metadata: { name: `${kind.toLowerCase()}s.monitoring.coreos.com` },
  spec: {
    group: 'monitoring.coreos.com',
    scope: 'Namespaced',
    names: { kind, plural: `${kind.toLowerCase()}s` },
    versions: [
      {
        name: 'v1',
        served: true,
        storage: true,
        schema: { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } },
      },
    ],
  },
}));

export function monitoringObject(kind, name, spec, namespace?) {
  return { apiVersion: MONITORING, kind, metadata: { name, ...(namespace && { namespace }) }, spec };
}

/** An administrator's grant of Cluster scope to the ArcPrometheus `main`. */
export function clusterGrant(namespace) {
  return {
    apiVersion: 'rbac.authorization.k8s.io/v1',
    kind: 'ClusterRoleBinding',
    metadata: { name: `prometheus-${namespace}` },
    roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'ClusterRole', name: 'telegraf-arc-prometheus-cluster' },
    subjects: [{ kind: 'ServiceAccount', name: 'main-prometheus', namespace }],
  };
}

export function prometheusResource(spec = {}, annotations = {}) {
  return {
    apiVersion: API_VERSION,
    kind: 'ArcPrometheus',
    metadata: { namespace: 'observability', name: 'main', annotations },
    spec: arcPrometheus.spec.parse({ arc: { name: 'main' }, ...spec }),
  };
}

export function serverOf(server = {}, isGranted = true) {
  const resource = prometheusResource({ server });
  return describeServer(resource, resource.spec.server, { namespace: 'system', watchNamespaces: undefined }, isGranted);
}

/** By default it is a tenant's, in the namespace `shop`. */
export function source(kind, name, spec, rest = {}) {
  return { apiVersion: MONITORING, kind, namespace: 'shop', name, spec, ...rest };
}

export function ruleSource(name, rules, rest = {}) {
  return source('PrometheusRule', name, { groups: [{ name: 'group', rules }] }, rest);
}

/** `keys` has the values of Secrets and ConfigMaps, by `NAMESPACE/NAME/KEY`. */
export function bundleOf(sources, { server = serverOf(), keys = {}, scrapedJobs = [], alertmanagers = [] } = {}) {
  return assembleBundle({
    server,
    sources: selectSources(server, sources),
    alertmanagers,
    scrapedJobs,
    keyReaderFor: (namespace) => async (_kind, name, key) => keys[`${namespace}/${name}/${key}`],
  });
}
