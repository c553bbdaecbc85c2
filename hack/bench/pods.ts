// The load: a 2 KB pod with 20 variables and five annotations, of which no two are alike.
import type { Pod } from '../../operator/kube/objects.ts';
import { ANNOTATION_PREFIX } from '../../operator/telegraf/names.ts';

export const NAMESPACES = Array.from({ length: 20 }, (_, index) => `team-${String(index).padStart(2, '0')}`);

export const CLASS = `[agent]
  interval = "10s"
  flush_interval = "10s"

[[outputs.influxdb_v2]]
  urls = ["http://influxdb.monitoring:8086"]
  organization = "platform"
  bucket = "metrics"
  token = "\${INFLUX_TOKEN}"

[global_tags]
  namespace = "\${NAMESPACE}"
  pod = "\${PODNAME}"
`;

/** Of one width, so that a copy can be made from another pod's text. */
export const idOf = (index: number): string => `n${String(index).padStart(7, '0')}`;
export const namespaceOf = (index: number): string => NAMESPACES[index % NAMESPACES.length] ?? '';

export function buildPod(index: number): Pod {
  const id = idOf(index);
  const annotations = {
    class: 'default',
    ports: '8080',
    path: `/metrics/${id}`,
    interval: '30s',
    'global-tag-literal-instance': id,
  };
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: {
      namespace: namespaceOf(index),
      name: `checkout-${id}`,
      labels: { 'app.kubernetes.io/name': 'checkout', 'app.kubernetes.io/version': '4.2.0' },
      annotations: Object.fromEntries(
        Object.entries(annotations).map(([key, value]) => [ANNOTATION_PREFIX + key, value]),
      ),
    },
    spec: {
      containers: [
        {
          name: 'checkout',
          image: 'localhost/checkout:4.2.0',
          ports: [{ name: 'http', containerPort: 8080, protocol: 'TCP' }],
          env: Array.from({ length: 20 }, (_, at) => ({
            name: `CHECKOUT_SETTING_${at}`,
            value: `value-${at}-of-pod-${id}`,
          })),
          resources: { requests: { cpu: '100m', memory: '128Mi' }, limits: { memory: '256Mi' } },
        },
      ],
    },
  };
}

export function buildReview(index: number): object {
  const object = buildPod(index);
  const kind = { group: '', version: 'v1', kind: 'Pod' };
  const resource = { group: '', version: 'v1', resource: 'pods' };
  const { namespace, name } = object.metadata;
  const userInfo = { username: 'admin', groups: ['system:authenticated'] };
  return {
    apiVersion: 'admission.k8s.io/v1',
    kind: 'AdmissionReview',
    request: {
      uid: crypto.randomUUID(),
      kind,
      resource,
      namespace,
      name,
      operation: 'CREATE',
      userInfo,
      object,
      dryRun: false,
    },
  };
}
